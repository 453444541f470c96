/* Races the contestants over one course, interleaved, and prints a table of them. */
#ifndef SPEED_COMPARE_H
#define SPEED_COMPARE_H

#include "race.h"

enum {
    MAX_TRIALS = 99,
    MAX_CONTESTANTS = 32,
};

/* What a regime is run for. */
enum headline {
    THROUGHPUT, /* so waits are timed in races of their own */
    WORST_WAIT,
    LATE_WAKES,
};

struct regime {
    const char *name;
    enum kind needs;
    enum headline headline;
    unsigned threads[5]; /* rising, and then 0; the first of them is 1 if one thread can run it */
    unsigned threads_on_one_cpu;
};

/* The contestants end with NULL. The first is the baseline, and has every kind of lock. */
void compare(const struct regime *regime, const struct course *course,
             const struct contestant *const *contestants, size_t trials);

#endif
