/* pthread_rwlock_t. */
#include "embedded.h"
#include "extra.h"

int tsxlock_posix_rwlock_init(pthread_rwlock_t *lock, const void *site)
{
    return classify(&rwlock_in(lock)->core, lock, site, 0);
}

int tsxlock_posix_rwlock_destroy(pthread_rwlock_t *lock)
{
    return tsx_rwlock_destroy(rwlock_in(lock));
}

static int acquire(pthread_rwlock_t *lock, bool write, uint64_t deadline, const void *site)
{
    struct tsx_core *core = &rwlock_in(lock)->core;
    struct thread *thread = this_thread;
    const struct hold *hold = thread ? tsxlock_find_any_hold(thread, core) : NULL;
    if (!hold) {
        int error = classify(core, lock, NULL, 0);
        if (!error && thread && has_most_rwlocks(thread))
            error = tsxlock_set_aside(thread);
        if (error)
            return error;
        return tsxlock_lock(core, write ? MODE_WRITE : MODE_READ, deadline, site);
    }
    bool reads = hold->mode == MODE_READ;
    if (reads && !write)
        return tsxlock_add_repeats(thread, core, 1);
    if (deadline == NO_WAIT)
        return EBUSY;
    /* As in glibc, a reader that asks to write waits for itself. */
    return reads ? wait_for_own_lock(core, MODE_WRITE, deadline, site) : EDEADLK;
}

int tsxlock_posix_rwlock_trylock(pthread_rwlock_t *lock, bool write, const void *site)
{
    return acquire(lock, write, NO_WAIT, site);
}

int tsxlock_posix_rwlock_lock(pthread_rwlock_t *lock, bool write, clockid_t clock,
                              const struct timespec *deadline, const void *site)
{
    uint64_t until;
    if (!read_posix_deadline(clock, deadline, &until))
        return EINVAL;
    return acquire(lock, write, until, site);
}

int tsxlock_posix_rwlock_unlock(pthread_rwlock_t *lock)
{
    return tsx_rwunlock(rwlock_in(lock));
}
