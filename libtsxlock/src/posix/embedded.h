/* Where this library's locks lie in glibc's objects, and what the three kinds of object share. */
#ifndef TSXLOCK_POSIX_EMBEDDED_H
#define TSXLOCK_POSIX_EMBEDDED_H

#include <errno.h>
#include <stddef.h>

#include "posix.h"
#include "request.h"

/* Only a robust mutex uses its list. */
static inline tsx_lock_t *lock_in(pthread_mutex_t *mutex)
{
    _Static_assert(sizeof mutex->__data.__list >= sizeof(tsx_lock_t), "no room in a mutex");
    return (tsx_lock_t *)&mutex->__data.__list;
}

/* The padding before the flags. */
static inline tsx_rwlock_t *rwlock_in(pthread_rwlock_t *lock)
{
    return (tsx_rwlock_t *)&lock->__data.__flags - 1;
}

/* glibc leaves its counters alone while it knows of no waiter. */
static inline tsx_cond_t *cond_in(pthread_cond_t *cond)
{
    return (tsx_cond_t *)&cond->__data.__g1_start;
}

/* Gives the lock within `object` a class, with `tag` beside it, unless it has one. Returns 0 or
 * ENOMEM. */
static inline int classify(struct tsx_core *core, const void *object, const void *creator,
                           uintptr_t tag)
{
    /* Acquire and release: whoever sees the class sees it set up. */
    if (likely(load_acquire(&core->lock_class)))
        return 0;
    uintptr_t none = 0;
    tsx_class_t *lock_class = tsxlock_posix_class(object, creator);
    if (!lock_class)
        return ENOMEM;
    __atomic_compare_exchange_n(&core->lock_class, &none, (uintptr_t)lock_class | tag, false,
                                __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE);
    return 0;
}

/* Converts a POSIX deadline. Returns false if the clock or the time is not a valid one. */
static inline bool read_posix_deadline(clockid_t clock, const struct timespec *time,
                                       uint64_t *deadline)
{
    *deadline = NO_DEADLINE;
    return !time || read_deadline(clock, time, deadline);
}

/* For a lock that the caller holds: waits for it as any other thread would, and so for ever unless
 * there is a deadline or another thread releases it. */
static inline int wait_for_own_lock(struct tsx_core *core, lock_mode_t mode, uint64_t deadline,
                                    const void *site)
{
    tsxlock_leave_transaction(); /* an elided lock would look free */
    struct request request = make_request(this_thread, core, mode, deadline, site);
    return tsxlock_submit(&request);
}

#endif
