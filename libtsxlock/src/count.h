/* Counting, by each thread for itself (count.c), and adding the threads up (stats.c). A thread has
 * a counter for each class that it has used while that counted, and for no other. */
#ifndef TSXLOCK_COUNT_H
#define TSXLOCK_COUNT_H

#include "state.h"

#pragma GCC visibility push(hidden)

/* Counts a call and tells the observer: now, or if the thread is eliding, at tsxlock_flush(). */
void tsxlock_count(struct thread *thread, const struct tally *tally);

/* Counts what was deferred. For when the transaction has committed. */
void tsxlock_flush(struct thread *thread);

/* These need the registry. The second leaves the counts to their classes. */
void tsxlock_open_counters(struct thread *thread);
void tsxlock_close_counters(struct thread *thread);

/* These add the counts alone. Another thread may be counting in the second argument. */
void tsxlock_add_counts(tsx_stats_t *total, const tsx_stats_t *part);
void tsxlock_add_counter(tsx_stats_t *total, const struct counter *counter);

/* Moves a class's counts to the totals of destroyed classes. Needs the registry. Returns 0 or
 * ENOMEM. */
int tsxlock_keep_totals(const tsx_class_t *lock_class);

#pragma GCC visibility pop

/* Only one thread writes a count, so this needs no locked instruction. */
static inline void count_up(uint64_t *count, uint64_t amount)
{
    store_relaxed(count, load_relaxed(count) + amount);
}

/* Where the search for a class's counter begins, and nearly always ends. */
static ALWAYS_INLINE struct counter *first_cell(const struct thread *thread,
                                                const tsx_class_t *lock_class)
{
    return &thread->counters[index_below(lock_class->hash, thread->counter_capacity)];
}

/* The thread's counter for a class, or the empty cell where that would go. None is ever removed:
 * the memory of a destroyed class is used again for a new one, and so are its counters. */
static ALWAYS_INLINE struct counter *find_counter(const struct thread *thread,
                                                  const tsx_class_t *lock_class)
{
    struct counter *counter = first_cell(thread, lock_class);
    while (unlikely(counter->lock_class != lock_class) && counter->lock_class) {
        if (++counter == thread->counters + thread->counter_capacity)
            counter = thread->counters;
    }
    return counter;
}

#endif
