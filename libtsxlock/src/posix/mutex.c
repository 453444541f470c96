/* pthread_mutex_t, of each kind. */
#include "embedded.h"

static int classify_mutex(pthread_mutex_t *mutex, const void *creator)
{
    uintptr_t tag = POSIX_MUTEX_TYPE(mutex) == PTHREAD_MUTEX_RECURSIVE ? RECURSIVE_TAG : 0;
    return tsxlock_posix_classify(&lock_in(mutex)->core, mutex, creator, tag);
}

int tsxlock_posix_mutex_init(pthread_mutex_t *mutex, const void *site)
{
    return classify_mutex(mutex, site);
}

int tsxlock_posix_mutex_destroy(pthread_mutex_t *mutex)
{
    return tsx_lock_destroy(lock_in(mutex));
}

static int acquire(pthread_mutex_t *mutex, uint64_t deadline, const void *site)
{
    struct tsx_core *core = &lock_in(mutex)->core;
    int error = has_class(core) ? 0 : classify_mutex(mutex, NULL);
    if (!error)
        error = take(core, MODE_LOCK, deadline, site);
    if (likely(error != EDEADLK) || POSIX_MUTEX_TYPE(mutex) == PTHREAD_MUTEX_ERRORCHECK)
        return error;
    return wait_for_own_lock(core, MODE_LOCK, deadline, site);
}

int tsxlock_posix_mutex_trylock(pthread_mutex_t *mutex, const void *site)
{
    return acquire(mutex, NO_WAIT, site);
}

int tsxlock_posix_mutex_lock(pthread_mutex_t *mutex, clockid_t clock,
                             const struct timespec *deadline, const void *site)
{
    uint64_t until;
    if (likely(read_posix_deadline(clock, deadline, &until)))
        return acquire(mutex, until, site);
    if (!is_deadline_clock(clock))
        return EINVAL;
    /* A bad time is an error only if there is something to wait for. */
    int error = acquire(mutex, NO_WAIT, site);
    if (error != EBUSY)
        return error;
    bool checks = POSIX_MUTEX_TYPE(mutex) == PTHREAD_MUTEX_ERRORCHECK;
    return checks && tsx_lock_is_held(lock_in(mutex)) ? EDEADLK : EINVAL;
}

/* glibc lets any thread release a normal mutex, and some programs use one as a semaphore. Whatever
 * told the caller to do so has aborted the holder's elision. */
static int release_for_holder(struct tsx_core *core)
{
    const struct backend *backend = &class_of(core)->backend;
    if (core->lock_class && backend->owner(core))
        backend->release(core, MODE_LOCK);
    return 0;
}

int tsxlock_posix_mutex_unlock(pthread_mutex_t *mutex)
{
    tsx_lock_t *lock = lock_in(mutex);
    int error = tsx_unlock(lock);
    if (likely(!error) || POSIX_MUTEX_TYPE(mutex) == PTHREAD_MUTEX_RECURSIVE ||
        POSIX_MUTEX_TYPE(mutex) == PTHREAD_MUTEX_ERRORCHECK)
        return error;
    return release_for_holder(&lock->core);
}
