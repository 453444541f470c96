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

/* The thread's counter for a class, or the empty cell where that would go. None is ever removed:
 * the memory of a destroyed class is used again for a new one, and so are its counters. */
static ALWAYS_INLINE struct counter *find_counter(const struct thread *thread,
                                                  const tsx_class_t *lock_class)
{
    uint32_t capacity = thread->counter_capacity;
    uint32_t place = index_below(lock_class->hash, capacity);
    struct counter *counters = thread->counters;
    while (unlikely(counters[place].lock_class != lock_class) && counters[place].lock_class)
        place = (place + 1) & (capacity - 1);
    return &counters[place];
}

/* Points `plain_count` at the thread's count for a class. Returns false if it has none yet. Not for
 * a thread that is eliding, which may owe the one that is selected. */
static ALWAYS_INLINE bool select_count(struct thread *thread, const tsx_class_t *lock_class)
{
    if (likely(thread->counted_class == lock_class))
        return true;
    struct counter *counter = find_counter(thread, lock_class);
    thread->plain_count = &counter->plain;
    thread->counted_class = counter->lock_class;
    return counter->lock_class != NULL;
}

#endif
