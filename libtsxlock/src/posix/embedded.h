/* Where this library's locks lie in glibc's objects, and what the three kinds of object share. */
#ifndef TSXLOCK_POSIX_EMBEDDED_H
#define TSXLOCK_POSIX_EMBEDDED_H

#include <errno.h>
#include <stddef.h>

#include "libtsxlock/internal/posix.h"
#include "request.h"

static inline tsx_lock_t *lock_in(pthread_mutex_t *mutex)
{
    _Static_assert(sizeof mutex->__data.__list >= sizeof(tsx_lock_t), "no room in a mutex");
    return (tsx_lock_t *)((char *)mutex + POSIX_MUTEX_OFFSET);
}

static inline tsx_rwlock_t *rwlock_in(pthread_rwlock_t *lock)
{
    return (tsx_rwlock_t *)((char *)lock + POSIX_RWLOCK_OFFSET);
}

/* glibc leaves its counters alone while it knows of no waiter. */
static inline tsx_cond_t *cond_in(pthread_cond_t *cond)
{
    return (tsx_cond_t *)&cond->__data.__g1_start;
}

#pragma GCC visibility push(hidden)

/* Gives the lock within `object` a class, with `tag` beside it, unless it has one. Returns 0 or
 * ENOMEM. */
int tsxlock_posix_classify(struct tsx_core *core, const void *object, const void *creator,
                           uintptr_t tag);

/* Drops what the caller has on record about a lock that has been made anew, or is to go. */
void tsxlock_posix_forget(struct tsx_core *core);

/* Sleeps briefly, between two looks. Returns false if the deadline has passed. */
bool tsxlock_posix_pause(uint64_t deadline);

/* As tsxlock_lock(), but it only tries, again and again. */
int tsxlock_posix_poll(struct tsx_core *core, lock_mode_t mode, uint64_t deadline,
                       const void *site);

#pragma GCC visibility pop

/* Acquire: pairs with tsxlock_posix_classify(), so whoever sees the class sees it set up. */
static inline bool has_class(const struct tsx_core *core)
{
    return likely(load_acquire(&core->lock_class));
}

/* Whether the caller is a signal handler that has interrupted a wait. POSIX allows it no lock, but
 * many a handler calls exit(). The thread can be in only one queue, so the handler has to poll. */
static inline bool interrupts_a_wait(void)
{
#ifdef TSX_SIMULATED
    return false;
#else
    const struct thread *thread = this_thread;
    return likely(thread) && unlikely(load_relaxed(&thread->awaited));
#endif
}

static inline int take(struct tsx_core *core, lock_mode_t mode, uint64_t deadline, const void *site)
{
    return interrupts_a_wait() ? tsxlock_posix_poll(core, mode, deadline, site)
                               : tsxlock_lock(core, mode, deadline, site);
}

/* Takes a hold that was not elided off the thread's record. The next call reads `holding` whole,
 * and would stall behind stores to its parts. */
static inline void drop_hold(struct thread *thread, struct hold *hold)
{
    holding_t holding = {.bits = thread->holding.bits};
    holding.by_shortcut = false;
    if (hold != &thread->holds[--holding.holds])
        *hold = thread->holds[holding.holds];
    store_relaxed(&thread->holding.bits, holding.bits);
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
