/* Which objects stay with glibc under --lock. It is asked at every call, with or without that. */
#ifndef TSXLOCK_PRELOAD_EXEMPTION_H
#define TSXLOCK_PRELOAD_EXEMPTION_H

#include <pthread.h>

#include "libtsxlock/internal/basics.h"
#include "record.h"

/* Flags in the `__kind` of glibc's mutex. A robust one is marked as shared too. */
enum {
    MUTEX_ROBUST = 16,
    MUTEX_PRIORITY = 32 | 64, /* inheritance, or a ceiling */
    MUTEX_SHARED = 128,
};

enum {
    CONDITION_SHARED = 1, /* in glibc's `__wrefs` */
};

/* A swapped spin lock holds the number of a cell in a pool, where glibc would have 1 or less. */
enum {
    GLIBC_FREE_SPIN = 1,
    FIRST_SPIN_NUMBER = 2,
    SPIN_CELLS = 1 << 16,
};

/* Its index in the pool; at least SPIN_CELLS if it has none. */
static inline uint32_t spin_cell(const void *lock)
{
    return load_relaxed((const uint32_t *)lock) - FIRST_SPIN_NUMBER;
}

static ALWAYS_INLINE enum exemption exemption_of_mutex(const pthread_mutex_t *mutex)
{
    int flags = load_relaxed(&mutex->__data.__kind);
    if (likely(!(flags & (MUTEX_ROBUST | MUTEX_PRIORITY | MUTEX_SHARED))))
        return NOT_EXEMPT;
    if (flags & MUTEX_ROBUST)
        return EXEMPT_ROBUST;
    return flags & MUTEX_PRIORITY ? EXEMPT_PRIORITY : EXEMPT_SHARED;
}

static inline bool is_shared_condition(const pthread_cond_t *condition)
{
    return load_relaxed(&condition->__data.__wrefs) & CONDITION_SHARED;
}

/* Of an object that has been set up. */
static ALWAYS_INLINE enum exemption exemption_of(enum object_kind kind, const void *object)
{
    if (kind == KIND_MUTEX)
        return exemption_of_mutex(object);
    if (kind == KIND_SPIN)
        return spin_cell(object) < SPIN_CELLS ? NOT_EXEMPT : EXEMPT_NO_ROOM;
    bool shared = kind == KIND_RWLOCK ? ((const pthread_rwlock_t *)object)->__data.__shared
                                      : is_shared_condition(object);
    return shared ? EXEMPT_SHARED : NOT_EXEMPT;
}

#endif
