/* The counts that simulations, benchmarks, profiles and sweeps all store for a lock. */
#ifndef TOOLS_COMMON_LOCK_COUNTS_H
#define TOOLS_COMMON_LOCK_COUNTS_H

#include <jansson.h>

enum abort_cause {
    CAUSE_CONFLICT,
    CAUSE_CAPACITY,
    CAUSE_LOCK_BUSY,
    CAUSE_EXPLICIT,
    CAUSE_OTHER,
    CAUSE_COUNT,
};

extern const char *const cause_keys[CAUSE_COUNT];

/* NaN where nobody counted. */
struct lock_counts {
    double acquisitions, commits, fallbacks, contended;
    double untimed; /* acquisitions whose contention is left out; never NaN */
    double aborted;
    double aborts[CAUSE_COUNT];
};

struct lock_counts lock_counts_read(const json_t *lock);
/* Adds up an array of locks. The total of none is unknown. */
struct lock_counts lock_counts_total(json_t *locks);
json_t *lock_counts_json(const struct lock_counts *counts);

double contended_share(const struct lock_counts *counts);
/* The share of transactions that aborted; NaN if none began. */
double abort_rate(const struct lock_counts *counts);

/* "rtm ran as cas" if the lock did not get the backend that was asked for; otherwise NULL. */
const char *substitution(const json_t *lock);

#endif
