/* Locks that Intel TSX elides where it works, and that are plain fast locks where it does not.
 *
 *     static tsx_lock_t lock = TSX_LOCK_INIT;
 *
 *     tsx_lock(&lock);
 *     balance += amount;
 *     tsx_unlock(&lock);
 *
 * Calls return 0 or an errno value, and misuse gets the same answer from every backend. Locks
 * nest and may be released in any order. They serve the threads of one process, and no call is
 * safe in a signal handler. A thread's first call, and a first use under the `mutex` backend,
 * need memory and so can also give ENOMEM. No call uses malloc().
 *
 * A deadline is a time on CLOCK_MONOTONIC. The `clock` calls also take CLOCK_REALTIME, and then
 * follow any change to that clock. Another clock, or nanoseconds out of range, give EINVAL.
 */
#ifndef TSXLOCK_TSXLOCK_H
#define TSXLOCK_TSXLOCK_H

#include <stdbool.h>
#include <stdint.h>
#include <time.h>

#include <tsxlock/backend.h>
#include <tsxlock/class.h>
#include <tsxlock/stats.h>

#ifdef __cplusplus
extern "C" {
#endif

struct timespec; /* which C99 lacks */

/* A store anywhere in a lock's cache line aborts every thread that is eliding it, so give a busy
 * lock a line to itself:
 *
 *     struct account {
 *         TSX_OWN_LINE tsx_lock_t lock;
 *         TSX_OWN_LINE long balance;
 *     };
 *
 * Such a structure comes from aligned_alloc(TSX_CACHE_LINE, size), not from malloc(). */
#define TSX_CACHE_LINE 64
#define TSX_OWN_LINE __attribute__((aligned(TSX_CACHE_LINE)))

/* Private: how every kind of lock begins. */
struct tsx_core {
    union {
        struct {
            uint32_t word;
            uint32_t history;
        } own;
        struct {
            uint32_t word;
            uint32_t queue;
        } queued;
        void *baseline;
    } state;
    uintptr_t lock_class; /* its address, plus 1 if the lock is recursive */
};

/* A mutual exclusion lock, in 16 bytes. All zeroes is a free lock of the default class. */
typedef struct tsx_exclusive_lock {
    struct tsx_core core;
} tsx_lock_t;

/* clang-format off */
#define TSX_LOCK_INIT {{{{0, 0}}, 0}}
#define TSX_RECURSIVE_LOCK_INIT {{{{0, 0}}, 1}}
#define TSX_RWLOCK_INIT {{{{0, 0}}, 0}}
#define TSX_COND_INIT {0, 0}
/* clang-format on */

/* Makes a free lock of a class, or of the default class if that is NULL. Returns 0 or ENOMEM. */
int tsx_lock_init(tsx_lock_t *lock, tsx_class_t *lock_class);

/* The same, for a lock that its holder may take again. Each repeat needs its own tsx_unlock(), and
 * gives EAGAIN if it cannot be recorded. TSX_RECURSIVE_LOCK_INIT is one of the default class. */
int tsx_lock_init_recursive(tsx_lock_t *lock, tsx_class_t *lock_class);

/* Frees what the `mutex` backend allocated, and leaves all zeroes. Call it before the lock's
 * memory or class goes. Returns 0, or EBUSY if the lock is held. */
int tsx_lock_destroy(tsx_lock_t *lock);

/* Takes the lock, eliding it where the backend can. Returns 0, or EDEADLK if the caller holds it
 * already and it is not recursive. */
int tsx_lock(tsx_lock_t *lock);

/* Takes the lock if that needs no wait. Returns 0, or EBUSY if any thread holds it or has claimed
 * the next turn. */
int tsx_trylock(tsx_lock_t *lock);

/* As tsx_lock(), or ETIMEDOUT. A free lock is taken even after the deadline. */
int tsx_timedlock(tsx_lock_t *lock, const struct timespec *deadline);
int tsx_clocklock(tsx_lock_t *lock, int clock, const struct timespec *deadline);

/* Returns 0, or EPERM if the caller does not hold the lock. */
int tsx_unlock(tsx_lock_t *lock);

/* Whether the caller holds the lock, elided or not. */
bool tsx_lock_is_held(const tsx_lock_t *lock);

/* A lock for many readers or one writer, in 16 bytes. All zeroes is a free lock of the default
 * class. A writer that waits for readers keeps new ones out. The calls answer as tsx_lock_t's do:
 * in particular, a thread that holds the lock in either way gets EDEADLK when it asks again (but
 * see TSX_REPEATED_READS). A thread that holds TSX_MAX_RWLOCKS of them gets EAGAIN. */
typedef struct tsx_rwlock {
    struct tsx_core core;
} tsx_rwlock_t;

#define TSX_MAX_RWLOCKS 32

int tsx_rwlock_init(tsx_rwlock_t *lock, tsx_class_t *lock_class);
int tsx_rwlock_destroy(tsx_rwlock_t *lock);
int tsx_rdlock(tsx_rwlock_t *lock);
int tsx_tryrdlock(tsx_rwlock_t *lock);
int tsx_timedrdlock(tsx_rwlock_t *lock, const struct timespec *deadline);
int tsx_clockrdlock(tsx_rwlock_t *lock, int clock, const struct timespec *deadline);
int tsx_wrlock(tsx_rwlock_t *lock);
int tsx_trywrlock(tsx_rwlock_t *lock);
int tsx_timedwrlock(tsx_rwlock_t *lock, const struct timespec *deadline);
int tsx_clockwrlock(tsx_rwlock_t *lock, int clock, const struct timespec *deadline);
int tsx_rwunlock(tsx_rwlock_t *lock);

/* A condition variable. All zeroes is a valid one.
 *
 *     tsx_lock(&lock);
 *     while (queue_is_empty())
 *         tsx_cond_wait(&not_empty, &lock);
 *
 * An elided section that comes to a wait is undone, and runs again holding the lock. A wait can
 * end without a signal, and is not a cancellation point. It releases a recursive lock however often
 * the caller has taken that, and takes it back as often. */
typedef struct tsx_cond {
    uint32_t unused;      /* private */
    uint32_t has_waiters; /* private */
} tsx_cond_t;

/* Returns 0 with the lock held again, or EPERM if the caller did not hold it. */
int tsx_cond_wait(tsx_cond_t *cond, tsx_lock_t *lock);

/* As tsx_cond_wait(), or ETIMEDOUT, also with the lock held again. */
int tsx_cond_timedwait(tsx_cond_t *cond, tsx_lock_t *lock, const struct timespec *deadline);
int tsx_cond_clockwait(tsx_cond_t *cond, tsx_lock_t *lock, int clock,
                       const struct timespec *deadline);

/* Wake at least one waiter, or all. With none waiting, they leave an elided section elided. */
void tsx_cond_signal(tsx_cond_t *cond);
void tsx_cond_broadcast(tsx_cond_t *cond);

/* Returns 0, after which the memory may be freed, even if threads that were woken have yet to
 * return from their waits. Returns EBUSY if a thread still waits for a signal. */
int tsx_cond_destroy(tsx_cond_t *cond);

/* The version of the library that is running, such as "1.2.3". */
const char *tsx_version(void);

#ifdef __cplusplus
}
#endif

#endif
