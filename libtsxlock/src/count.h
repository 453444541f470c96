/* Counting, by each thread for itself (count.c), and adding the threads up (stats.c). */
#ifndef TSXLOCK_COUNT_H
#define TSXLOCK_COUNT_H

#include "state.h"

#pragma GCC visibility push(hidden)

/* Only one thread writes a count, so this needs no locked instruction. */
static inline void count_up(uint64_t *count, uint64_t amount)
{
    store_relaxed(count, load_relaxed(count) + amount);
}

/* Counts a call and tells the observer: now, or if the thread is eliding, at tsxlock_flush(). */
void tsxlock_count(struct thread *thread, const struct tally *tally);

/* Counts what was deferred. For when the transaction has committed. */
void tsxlock_flush(struct thread *thread);

/* Adds the counts alone. Another thread may be counting in `part`. */
void tsxlock_add_counts(tsx_stats_t *total, const tsx_stats_t *part);

/* Moves a class's counts to the totals of destroyed classes. Needs the registry. Returns 0 or
 * ENOMEM. */
int tsxlock_keep_totals(const tsx_class_t *lock_class);

#pragma GCC visibility pop

#endif
