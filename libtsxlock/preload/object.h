/* One of the program's locks or condition variables, and the library that serves it. */
#ifndef TSXLOCK_PRELOAD_OBJECT_H
#define TSXLOCK_PRELOAD_OBJECT_H

#include "calls.h"
#include "exemption.h"
#include "preload.h"

struct object {
    void *address;
    enum object_kind kind;
    enum exemption exemption;
};

static ALWAYS_INLINE struct object object_at(enum object_kind kind, void *address)
{
    return (struct object){address, kind, exemption_of(kind, address)};
}

static ALWAYS_INLINE bool is_swapped(struct object object)
{
    return preload.swaps && object.exemption == NOT_EXEMPT;
}

static ALWAYS_INLINE const struct lock_calls *calls_for(struct object lock)
{
    return is_swapped(lock) ? &swap_locks[lock.kind] : &glibc_locks[lock.kind];
}

static inline const struct condition_calls *condition_calls(void)
{
    return preload.swaps ? &swap_conditions : &glibc_conditions;
}

#endif
