/* pthread_cond_t. */
#include "../cond.h"
#include "embedded.h"

enum {
    MONOTONIC_FLAG = 2 /* where pthread_cond_init() records the clock */
};

clockid_t tsxlock_posix_cond_clock(const pthread_cond_t *cond)
{
    return cond->__data.__wrefs & MONOTONIC_FLAG ? CLOCK_MONOTONIC : CLOCK_REALTIME;
}

int tsxlock_posix_cond_wait(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                            const struct timespec *deadline, const void *site)
{
    uint64_t until;
    if (!read_posix_deadline(clock, deadline, &until))
        return EINVAL;
    return tsxlock_cond_wait(cond_in(cond), &lock_in(mutex)->core, until, site);
}

void tsxlock_posix_cond_wake(pthread_cond_t *cond, bool all)
{
    if (all)
        tsx_cond_broadcast(cond_in(cond));
    else
        tsx_cond_signal(cond_in(cond));
}

bool tsxlock_posix_cond_has_waiters(pthread_cond_t *cond)
{
    return load_relaxed(&cond_in(cond)->has_waiters);
}

void tsxlock_posix_cond_destroy(pthread_cond_t *cond)
{
    while (tsx_cond_destroy(cond_in(cond)) == EBUSY)
        tsxlock_posix_pause(NO_DEADLINE);
}
