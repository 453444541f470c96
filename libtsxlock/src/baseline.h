/* The `mutex` backend. The pthread lock lives on the heap, so that it makes no other lock large. */
#ifndef TSXLOCK_BASELINE_H
#define TSXLOCK_BASELINE_H

#include "request.h"

union baseline {
    struct {
        pthread_mutex_t mutex;
        uint32_t owner; /* atomic */
    };
    TSX_OWN_LINE pthread_rwlock_t rwlock;
};

static inline union baseline *baseline_of(const struct tsx_core *core)
{
    /* Acquire: pairs with the swap that installs it. */
    return __atomic_load_n(&core->state.baseline, __ATOMIC_ACQUIRE);
}

static inline bool baseline_try(struct tsx_core *core, uint32_t owner)
{
    union baseline *baseline = baseline_of(core);
    if (!baseline || pthread_mutex_trylock(&baseline->mutex) != 0)
        return false;
    store_relaxed(&baseline->owner, owner);
    return true;
}

static inline void baseline_release(struct tsx_core *core, bool rwlock)
{
    union baseline *baseline = baseline_of(core);
    if (rwlock) {
        pthread_rwlock_unlock(&baseline->rwlock);
    } else {
        store_relaxed(&baseline->owner, 0);
        pthread_mutex_unlock(&baseline->mutex);
    }
}

static inline uint32_t baseline_owner(const struct tsx_core *core)
{
    const union baseline *baseline = baseline_of(core);
    return baseline ? load_relaxed(&baseline->owner) : 0;
}

#pragma GCC visibility push(hidden)

int tsxlock_baseline_create(struct tsx_core *core, bool rwlock);
int tsxlock_baseline_destroy(struct tsx_core *core, bool rwlock);
int tsxlock_baseline_acquire(struct request *request);

#pragma GCC visibility pop

#endif
