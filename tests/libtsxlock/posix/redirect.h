/* Puts a native program's pthread calls on the POSIX layer, to show that it needs no simulator. */
#ifndef TESTS_POSIX_REDIRECT_H
#define TESTS_POSIX_REDIRECT_H

#include "libtsxlock/internal/posix.h"

#define ON_POSIX_LAYER

__attribute__((weak)) tsx_class_t *tsxlock_posix_class(const void *lock, const void *creator)
{
    static tsx_class_t *only;
    tsx_class_config_t config = TSX_CLASS_CONFIG_INIT;
    config.name = "all";
    (void)lock, (void)creator;
    /* Every scenario's first thread comes here before it starts another. */
    return only || tsx_class_create(&only, &config) == 0 ? only : NULL;
}

#define pthread_mutex_destroy tsxlock_posix_mutex_destroy
#define pthread_mutex_trylock(mutex) tsxlock_posix_mutex_trylock(mutex, NULL)
#define pthread_mutex_clocklock(...) tsxlock_posix_mutex_lock(__VA_ARGS__, NULL)
#define pthread_mutex_timedlock(mutex, until) pthread_mutex_clocklock(mutex, CLOCK_REALTIME, until)
#define pthread_mutex_lock(mutex) pthread_mutex_timedlock(mutex, NULL)
#define pthread_mutex_unlock tsxlock_posix_mutex_unlock

#define pthread_rwlock_destroy tsxlock_posix_rwlock_destroy
#define pthread_rwlock_tryrdlock(lock) tsxlock_posix_rwlock_trylock(lock, false, NULL)
#define pthread_rwlock_trywrlock(lock) tsxlock_posix_rwlock_trylock(lock, true, NULL)
#define pthread_rwlock_clockrdlock(lock, ...) \
    tsxlock_posix_rwlock_lock(lock, false, __VA_ARGS__, NULL)
#define pthread_rwlock_clockwrlock(lock, ...) \
    tsxlock_posix_rwlock_lock(lock, true, __VA_ARGS__, NULL)
#define pthread_rwlock_timedrdlock(lock, until) \
    pthread_rwlock_clockrdlock(lock, CLOCK_REALTIME, until)
#define pthread_rwlock_timedwrlock(lock, until) \
    pthread_rwlock_clockwrlock(lock, CLOCK_REALTIME, until)
#define pthread_rwlock_rdlock(lock) pthread_rwlock_timedrdlock(lock, NULL)
#define pthread_rwlock_wrlock(lock) pthread_rwlock_timedwrlock(lock, NULL)
#define pthread_rwlock_unlock tsxlock_posix_rwlock_unlock

#define pthread_cond_clockwait(...) tsxlock_posix_cond_wait(__VA_ARGS__, NULL)
#define pthread_cond_timedwait(cond, mutex, until) \
    pthread_cond_clockwait(cond, mutex, tsxlock_posix_cond_clock(cond), until)
#define pthread_cond_wait(cond, mutex) pthread_cond_timedwait(cond, mutex, NULL)
#define pthread_cond_broadcast(cond)         \
    ({                                       \
        tsxlock_posix_cond_wake(cond, true); \
        0;                                   \
    })

#endif
