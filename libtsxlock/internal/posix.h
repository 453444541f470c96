/* POSIX mutexes, reader-writer locks and condition variables, on this library's locks.
 *
 * The calls take glibc's own objects, made by its static initializers or its init functions, and
 * answer as the pthread calls do. Each keeps its state in bytes that glibc leaves zero, so to glibc
 * the object stays a free one. Robust, priority and process-shared locks must not be brought here.
 *
 * `site` is the program's call, for the statistics. A NULL `deadline` is for ever.
 */
#ifndef TSXLOCK_POSIX_H
#define TSXLOCK_POSIX_H

#include <pthread.h>
#include <stddef.h>

#include <tsxlock/tsxlock.h>

/* Where this library's locks lie: in the list that only a robust mutex uses, and in the padding
 * before a reader-writer lock's flags. */
#define POSIX_MUTEX_OFFSET offsetof(pthread_mutex_t, __data.__list)
#define POSIX_RWLOCK_OFFSET (offsetof(pthread_rwlock_t, __data.__flags) - sizeof(tsx_rwlock_t))

/* Normal, recursive, error-checking or adaptive, from among glibc's flags. */
#define POSIX_MUTEX_TYPE(mutex) ((mutex)->__data.__kind & 3)

#pragma GCC visibility push(hidden)

/* Whoever redirects a program's calls here defines this. It gives a lock its class, when it is
 * initialized at `creator` or, if that is NULL, first taken. Returns NULL if memory is short. */
tsx_class_t *tsxlock_posix_class(const void *lock, const void *creator);

/* The `init` calls follow glibc's own. */
int tsxlock_posix_mutex_init(pthread_mutex_t *mutex, const void *site);
int tsxlock_posix_mutex_destroy(pthread_mutex_t *mutex);
int tsxlock_posix_mutex_trylock(pthread_mutex_t *mutex, const void *site);
int tsxlock_posix_mutex_lock(pthread_mutex_t *mutex, clockid_t clock,
                             const struct timespec *deadline, const void *site);
int tsxlock_posix_mutex_unlock(pthread_mutex_t *mutex);

/* As in glibc, a writer that waits keeps new readers out only if the lock is of the kind
 * PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP. */
int tsxlock_posix_rwlock_init(pthread_rwlock_t *lock, const void *site);
int tsxlock_posix_rwlock_destroy(pthread_rwlock_t *lock);
int tsxlock_posix_rwlock_trylock(pthread_rwlock_t *lock, bool write, const void *site);
int tsxlock_posix_rwlock_lock(pthread_rwlock_t *lock, bool write, clockid_t clock,
                              const struct timespec *deadline, const void *site);
int tsxlock_posix_rwlock_unlock(pthread_rwlock_t *lock);

/* A condition variable needs nothing at its start. The first call gives the clock that
 * pthread_cond_timedwait() goes by. */
clockid_t tsxlock_posix_cond_clock(const pthread_cond_t *cond);
int tsxlock_posix_cond_wait(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                            const struct timespec *deadline, const void *site);
void tsxlock_posix_cond_wake(pthread_cond_t *cond, bool all);
bool tsxlock_posix_cond_has_waiters(pthread_cond_t *cond);

/* Returns once every waiter has been signalled, has timed out or has been cancelled. */
void tsxlock_posix_cond_destroy(pthread_cond_t *cond);

/* The rest is not for the simulated machine. */

/* How a condition wait releases its mutex and takes it again. The mutex may be glibc's. */
struct posix_mutex_calls {
    int (*release)(void *mutex);
    int (*take)(void *mutex, const void *site);
    bool on_glibc;
};

/* As tsxlock_posix_cond_wait(), but a cancellation point, and for any mutex. */
int tsxlock_posix_cond_wait_any(pthread_cond_t *cond, pthread_mutex_t *mutex,
                                const struct posix_mutex_calls *calls, clockid_t clock,
                                const struct timespec *deadline, const void *site);

/* Registers the library's fork handlers, unless that has been done. They must come before any that
 * use a lock, and the library's own constructor may be too late for that. */
void tsxlock_watch_forks(void);

/* As tsx_observe(), but the locks keep their shortcuts, of which the observer hears nothing. An
 * acquisition that waits, aborts, is skipped or falls back is never made by a shortcut. */
void tsxlock_observe_general_path(tsx_observer_t *observer);

/* Whether the caller is in a transaction that the library began. */
bool tsxlock_is_eliding(void);

#pragma GCC visibility pop

#endif
