/* The same for <threads.h>. glibc makes those of pthread objects, but by calls within itself. */
#include <threads.h>

#include "watch.h"

static int answer(int error)
{
    switch (error) {
    case 0:
        return thrd_success;
    case EBUSY:
        return thrd_busy;
    case ETIMEDOUT:
        return thrd_timedout;
    case ENOMEM:
        return thrd_nomem;
    default:
        return thrd_error;
    }
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's are reserved */

LOCK_CALL int mtx_init(mtx_t *mutex, int type)
{
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    if (type == (mtx_plain | mtx_recursive) || type == (mtx_timed | mtx_recursive))
        pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_RECURSIVE);
    return answer(watch_init(KIND_MUTEX, mutex, &attributes, CALLER));
}

LOCK_CALL void mtx_destroy(mtx_t *mutex)
{
    watch_destroy(KIND_MUTEX, mutex, CALLER);
}

LOCK_CALL int mtx_lock(mtx_t *mutex)
{
    return answer(watch_mutex_lock((pthread_mutex_t *)mutex, CALLER));
}

LOCK_CALL int mtx_trylock(mtx_t *mutex)
{
    return answer(watch_lock(KIND_MUTEX, mutex, CALL_LOCK, AT_ONCE, CALLER));
}

LOCK_CALL int mtx_timedlock(mtx_t *mutex, const struct timespec *time)
{
    return answer(watch_lock(KIND_MUTEX, mutex, CALL_LOCK, UNTIL(CLOCK_REALTIME, time), CALLER));
}

LOCK_CALL int mtx_unlock(mtx_t *mutex)
{
    return answer(watch_mutex_unlock((pthread_mutex_t *)mutex, CALLER));
}

LOCK_CALL int cnd_init(cnd_t *condition)
{
    return answer(watch_init(KIND_CONDITION, condition, NULL, CALLER));
}

LOCK_CALL void cnd_destroy(cnd_t *condition)
{
    watch_destroy(KIND_CONDITION, condition, CALLER);
}

LOCK_CALL int cnd_wait(cnd_t *condition, mtx_t *mutex)
{
    return answer(
        watch_wait((pthread_cond_t *)condition, (pthread_mutex_t *)mutex, FOR_EVER, CALLER));
}

LOCK_CALL int cnd_timedwait(cnd_t *condition, mtx_t *mutex, const struct timespec *time)
{
    return answer(watch_wait((pthread_cond_t *)condition, (pthread_mutex_t *)mutex,
                             *UNTIL(CLOCK_REALTIME, time), CALLER));
}

LOCK_CALL int cnd_signal(cnd_t *condition)
{
    return answer(watch_wake((pthread_cond_t *)condition, false, CALLER));
}

LOCK_CALL int cnd_broadcast(cnd_t *condition)
{
    return answer(watch_wake((pthread_cond_t *)condition, true, CALLER));
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
