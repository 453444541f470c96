/* The conformance scenarios of tests/libtsxlock/posix, and what only a native program can try. */
#include "libtsxlock/posix/subject.h"

extern const struct scenario conformance[], rwlocks[];
extern const struct scenario cancellation[], mixes[], processes[], habits[], spin_locks[];

const struct suite suites[] = {
    SUITE(conformance), SUITE(rwlocks), SUITE(cancellation), SUITE(mixes),
    SUITE(processes),   SUITE(habits),  SUITE(spin_locks),   {0},
};
