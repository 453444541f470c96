/* The pthread calls that the program finds here before it finds glibc's. */
#include "libtsxlock/internal/posix.h"
#include "watch.h"

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's are reserved */

LOCK_CALL int pthread_mutex_init(pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes)
{
    return watch_init(KIND_MUTEX, mutex, attributes, CALLER);
}

LOCK_CALL int pthread_mutex_destroy(pthread_mutex_t *mutex)
{
    return watch_destroy(KIND_MUTEX, mutex, CALLER);
}

LOCK_CALL int pthread_mutex_lock(pthread_mutex_t *mutex)
{
    return watch_mutex_lock(mutex, CALLER);
}

LOCK_CALL int pthread_mutex_trylock(pthread_mutex_t *mutex)
{
    return watch_lock(KIND_MUTEX, mutex, CALL_LOCK, AT_ONCE, CALLER);
}

LOCK_CALL int pthread_mutex_timedlock(pthread_mutex_t *mutex, const struct timespec *time)
{
    return watch_lock(KIND_MUTEX, mutex, CALL_LOCK, UNTIL(CLOCK_REALTIME, time), CALLER);
}

LOCK_CALL int pthread_mutex_clocklock(pthread_mutex_t *mutex, clockid_t clock,
                                      const struct timespec *time)
{
    return watch_lock(KIND_MUTEX, mutex, CALL_LOCK, UNTIL(clock, time), CALLER);
}

LOCK_CALL int pthread_mutex_unlock(pthread_mutex_t *mutex)
{
    return watch_mutex_unlock(mutex, CALLER);
}

LOCK_CALL int pthread_rwlock_init(pthread_rwlock_t *lock, const pthread_rwlockattr_t *attributes)
{
    return watch_init(KIND_RWLOCK, lock, attributes, CALLER);
}

LOCK_CALL int pthread_rwlock_destroy(pthread_rwlock_t *lock)
{
    return watch_destroy(KIND_RWLOCK, lock, CALLER);
}

LOCK_CALL int pthread_rwlock_rdlock(pthread_rwlock_t *lock)
{
    return watch_lock(KIND_RWLOCK, lock, CALL_READ, &FOR_EVER, CALLER);
}

LOCK_CALL int pthread_rwlock_tryrdlock(pthread_rwlock_t *lock)
{
    return watch_lock(KIND_RWLOCK, lock, CALL_READ, AT_ONCE, CALLER);
}

LOCK_CALL int pthread_rwlock_timedrdlock(pthread_rwlock_t *lock, const struct timespec *time)
{
    return watch_lock(KIND_RWLOCK, lock, CALL_READ, UNTIL(CLOCK_REALTIME, time), CALLER);
}

LOCK_CALL int pthread_rwlock_clockrdlock(pthread_rwlock_t *lock, clockid_t clock,
                                         const struct timespec *time)
{
    return watch_lock(KIND_RWLOCK, lock, CALL_READ, UNTIL(clock, time), CALLER);
}

LOCK_CALL int pthread_rwlock_wrlock(pthread_rwlock_t *lock)
{
    return watch_lock(KIND_RWLOCK, lock, CALL_LOCK, &FOR_EVER, CALLER);
}

LOCK_CALL int pthread_rwlock_trywrlock(pthread_rwlock_t *lock)
{
    return watch_lock(KIND_RWLOCK, lock, CALL_LOCK, AT_ONCE, CALLER);
}

LOCK_CALL int pthread_rwlock_timedwrlock(pthread_rwlock_t *lock, const struct timespec *time)
{
    return watch_lock(KIND_RWLOCK, lock, CALL_LOCK, UNTIL(CLOCK_REALTIME, time), CALLER);
}

LOCK_CALL int pthread_rwlock_clockwrlock(pthread_rwlock_t *lock, clockid_t clock,
                                         const struct timespec *time)
{
    return watch_lock(KIND_RWLOCK, lock, CALL_LOCK, UNTIL(clock, time), CALLER);
}

LOCK_CALL int pthread_rwlock_unlock(pthread_rwlock_t *lock)
{
    return watch_unlock(KIND_RWLOCK, lock, CALLER);
}

static void *address_of(pthread_spinlock_t *lock)
{
    return (void *)(uintptr_t)lock; /* which is volatile */
}

LOCK_CALL int pthread_spin_init(pthread_spinlock_t *lock, int sharing)
{
    return watch_init(KIND_SPIN, address_of(lock), &sharing, CALLER);
}

LOCK_CALL int pthread_spin_destroy(pthread_spinlock_t *lock)
{
    return watch_destroy(KIND_SPIN, address_of(lock), CALLER);
}

LOCK_CALL int pthread_spin_lock(pthread_spinlock_t *lock)
{
    return watch_lock(KIND_SPIN, address_of(lock), CALL_LOCK, &FOR_EVER, CALLER);
}

LOCK_CALL int pthread_spin_trylock(pthread_spinlock_t *lock)
{
    return watch_lock(KIND_SPIN, address_of(lock), CALL_LOCK, AT_ONCE, CALLER);
}

LOCK_CALL int pthread_spin_unlock(pthread_spinlock_t *lock)
{
    return watch_unlock(KIND_SPIN, address_of(lock), CALLER);
}

LOCK_CALL int pthread_cond_init(pthread_cond_t *condition, const pthread_condattr_t *attributes)
{
    return watch_init(KIND_CONDITION, condition, attributes, CALLER);
}

LOCK_CALL int pthread_cond_destroy(pthread_cond_t *condition)
{
    return watch_destroy(KIND_CONDITION, condition, CALLER);
}

LOCK_CALL int pthread_cond_wait(pthread_cond_t *condition, pthread_mutex_t *mutex)
{
    return watch_wait(condition, mutex, FOR_EVER, CALLER);
}

LOCK_CALL int pthread_cond_timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex,
                                     const struct timespec *time)
{
    return watch_wait(condition, mutex, *UNTIL(tsxlock_posix_cond_clock(condition), time), CALLER);
}

LOCK_CALL int pthread_cond_clockwait(pthread_cond_t *condition, pthread_mutex_t *mutex,
                                     clockid_t clock, const struct timespec *time)
{
    return watch_wait(condition, mutex, *UNTIL(clock, time), CALLER);
}

LOCK_CALL int pthread_cond_signal(pthread_cond_t *condition)
{
    return watch_wake(condition, false, CALLER);
}

LOCK_CALL int pthread_cond_broadcast(pthread_cond_t *condition)
{
    return watch_wake(condition, true, CALLER);
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */

/* Programs that were linked before glibc 2.34 may use these names. */
#define ALSO(name) __asm__(".globl __" #name "\n.set __" #name ", " #name)
ALSO(pthread_mutex_init);
ALSO(pthread_mutex_destroy);
ALSO(pthread_mutex_lock);
ALSO(pthread_mutex_trylock);
ALSO(pthread_mutex_unlock);
ALSO(pthread_rwlock_init);
ALSO(pthread_rwlock_destroy);
ALSO(pthread_rwlock_rdlock);
ALSO(pthread_rwlock_tryrdlock);
ALSO(pthread_rwlock_wrlock);
ALSO(pthread_rwlock_trywrlock);
ALSO(pthread_rwlock_unlock);
