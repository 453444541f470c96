/* The backend `mutex` calls pthread functions by name, and in this library those names are the
 * interposer's. The linker sends its calls here instead (--wrap), and they go on to glibc. */
#include "calls.h"

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names */
#define WRAP(name, ...)                     \
    int __wrap_pthread_##name(__VA_ARGS__); \
    int __wrap_pthread_##name(__VA_ARGS__)
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static int take(enum object_kind kind, void *lock, enum call_kind call, const struct timespec *time)
{
    return glibc_locks[kind].take(lock, call, (struct deadline){CLOCK_REALTIME, time}, NULL);
}

WRAP(mutex_init, void *lock, const void *attributes)
{
    return glibc_init(KIND_MUTEX, lock, attributes);
}

WRAP(mutex_destroy, void *lock)
{
    return glibc_locks[KIND_MUTEX].destroy(lock);
}

WRAP(mutex_trylock, void *lock)
{
    return glibc_locks[KIND_MUTEX].try(lock, CALL_LOCK, NULL);
}

WRAP(mutex_lock, void *lock)
{
    return take(KIND_MUTEX, lock, CALL_LOCK, NULL);
}

WRAP(mutex_timedlock, void *lock, const struct timespec *time)
{
    return take(KIND_MUTEX, lock, CALL_LOCK, time);
}

WRAP(mutex_unlock, void *lock)
{
    return glibc_locks[KIND_MUTEX].release(lock);
}

WRAP(rwlock_init, void *lock, const void *attributes)
{
    return glibc_init(KIND_RWLOCK, lock, attributes);
}

WRAP(rwlock_destroy, void *lock)
{
    return glibc_locks[KIND_RWLOCK].destroy(lock);
}

WRAP(rwlock_tryrdlock, void *lock)
{
    return glibc_locks[KIND_RWLOCK].try(lock, CALL_READ, NULL);
}

WRAP(rwlock_rdlock, void *lock)
{
    return take(KIND_RWLOCK, lock, CALL_READ, NULL);
}

WRAP(rwlock_timedrdlock, void *lock, const struct timespec *time)
{
    return take(KIND_RWLOCK, lock, CALL_READ, time);
}

WRAP(rwlock_trywrlock, void *lock)
{
    return glibc_locks[KIND_RWLOCK].try(lock, CALL_LOCK, NULL);
}

WRAP(rwlock_wrlock, void *lock)
{
    return take(KIND_RWLOCK, lock, CALL_LOCK, NULL);
}

WRAP(rwlock_timedwrlock, void *lock, const struct timespec *time)
{
    return take(KIND_RWLOCK, lock, CALL_LOCK, time);
}

WRAP(rwlock_unlock, void *lock)
{
    return glibc_locks[KIND_RWLOCK].release(lock);
}
