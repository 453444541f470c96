/* What only a native program can try, beside the scenarios of tests/libtsxlock/posix. */
#include "libtsxlock/posix/subject.h"

extern const struct scenario cancellation[], mixes[], processes[], habits[], spin_locks[];

const struct suite suites[] = {
    SUITE(cancellation), SUITE(mixes), SUITE(processes), SUITE(habits), SUITE(spin_locks), {0},
};
