/* Timing waits and holds.
 *
 * Every wait is timed. Reading the clock twice costs more than a free lock, so a thread times every
 * hold only while that takes a small share of its time. Otherwise it times one in LOT_SIZE, chosen
 * by lot, which then stands for that many.
 */
#ifndef TSXLOCK_PRELOAD_TIMING_H
#define TSXLOCK_PRELOAD_TIMING_H

#include "preload.h"

enum {
    LOT_SIZE = 32,
    CHEAP_TO_TIME = 2048, /* ticks of a site's mean hold, from which all its holds are timed */
    FIRST_HOLDS = 32,     /* at each site, which are all timed */
};

#pragma GCC visibility push(hidden)

/* Sets the weight of a hold that is due to be timed. */
void weigh_hold(struct held *held, bool forced);

/* These write what threads share, and so come after a release. */
void file_hold(const struct held *held, uint64_t released, struct tsx_caller releaser);
void file_wait(void);

/* Counts a call's wait, to be filed later. */
void count_wait(struct record_counter *counter, uint64_t called, bool acquired);

#pragma GCC visibility pop

/* Whether to time the hold that has just been counted. */
static ALWAYS_INLINE bool is_timed(struct held *held, const struct record_counter *counter)
{
    bool forced =
        counter->counts[COUNT_DONE] <= FIRST_HOLDS + counter->counts[COUNT_HOLD] / CHEAP_TO_TIME ||
        self.credit > 0;
    if (likely(!forced) && likely(self.countdown-- > 0))
        return false;
    weigh_hold(held, forced);
    return true;
}

#endif
