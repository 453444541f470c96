/* The locks that a thread holds, from each acquisition until its release. */
#ifndef TSXLOCK_PRELOAD_HELD_H
#define TSXLOCK_PRELOAD_HELD_H

#include "groups.h"
#include "timing.h"

struct ended_hold {
    struct held held;
    uint64_t released;
};

#pragma GCC visibility push(hidden)

/* Returns whether the thread holds the lock already. If it cannot, another thread has released it
 * meanwhile, as glibc allows. Where there is no room, the oldest is forgotten. */
bool make_room(struct object lock, enum call_kind call);

/* The first comes just before a release, and the second after it. */
struct ended_hold end_hold(const void *lock);
void file_section(const struct ended_hold *ended, const struct tsx_caller *caller);

/* The thread waits for a signal, or wakes a thread that does. */
void note_condition_use(void);

#pragma GCC visibility pop

static ALWAYS_INLINE bool is_acquired(int error)
{
    return likely(error == 0) || error == EOWNERDEAD;
}

static ALWAYS_INLINE void count_acquisition(struct record_counter *counter, struct object lock,
                                            enum call_kind call, const struct tsx_stack *stack)
{
    counter->counts[COUNT_DONE]++;
    if (preload.elides)
        counter->counts[COUNT_COMMITS] += is_swapped(lock) && swap_is_eliding(); /* or undone */
    bool repeats = unlikely(self.held_count > 0) && make_room(lock, call);
    struct held *held = &self.held[self.held_count++ % MOST_HELD];
    held->lock = lock.address;
    held->weight = 0;
    if (!repeats && is_timed(held, counter)) {
        held->label = counter->label;
        held->stack = stack;
        held->taken = cpu_cycles();
    }
}

#endif
