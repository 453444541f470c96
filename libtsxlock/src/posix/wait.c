/* The condition wait as glibc has it: a cancellation point, and for any mutex. */
#include "../cond.h"
#include "embedded.h"

struct wait {
    tsx_cond_t *cond;
    pthread_mutex_t *mutex;
    const struct posix_mutex_calls *calls;
    const void *site;
    struct thread *thread;
    struct tsx_core *core; /* to whose queue a signal may move the thread */
};

/* Stands for a mutex that the waiter cannot queue for. No thread ever holds it. */
static struct tsx_core no_lock;

static int take_again(const struct wait *wait)
{
    if (tsxlock_cond_finish(wait->thread, wait->core, wait->site))
        return 0;
    return wait->calls->take(wait->mutex, wait->site);
}

static void on_cancellation(void *argument)
{
    const struct wait *wait = argument;
    tsxlock_cond_abandon(wait->cond, wait->thread);
    take_again(wait);
}

/* pthread_cancel() interrupts a system call of ours only if cancellation is asynchronous. */
static void doze_cancellably(struct wait *wait, uint64_t deadline)
{
    pthread_cleanup_push(on_cancellation, wait);
    /* NOLINTNEXTLINE(cert-pos47-c,concurrency-thread-canceltype-asynchronous) */
    pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL);
    tsxlock_doze(&wait->thread->waiter, deadline);
    pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, NULL);
    pthread_cleanup_pop(false);
}

static int wait_in_queue(struct wait *wait, uint64_t deadline)
{
    tsxlock_cond_join(wait->cond, wait->thread, wait->core);
    int error = wait->calls->release(wait->mutex);
    if (error) {
        tsxlock_cond_abandon(wait->cond, wait->thread);
        tsxlock_cond_finish(wait->thread, wait->core, wait->site);
        return error;
    }
    bool signalled = tsxlock_cond_linger(wait->thread, deadline);
    if (!signalled) {
        doze_cancellably(wait, deadline);
        signalled = tsxlock_cond_sleep(wait->cond, wait->thread, NO_WAIT);
    }
    error = take_again(wait);
    return error || signalled ? error : ETIMEDOUT;
}

/* For a thread that cannot queue. POSIX lets a wait end without a signal. */
static int wait_briefly(const struct wait *wait, uint64_t deadline)
{
    int error = wait->calls->release(wait->mutex);
    if (error)
        return error;
    bool has_time = tsxlock_posix_pause(deadline);
    error = wait->calls->take(wait->mutex, wait->site);
    return error || has_time ? error : ETIMEDOUT;
}

int tsxlock_posix_cond_wait_any(pthread_cond_t *cond, pthread_mutex_t *mutex,
                                const struct posix_mutex_calls *calls, clockid_t clock,
                                const struct timespec *deadline, const void *site)
{
    uint64_t until;
    if (!read_posix_deadline(clock, deadline, &until))
        return EINVAL;
    pthread_testcancel();
    bool may_queue = !calls->on_glibc && tsx_lock_is_held(lock_in(mutex));
    struct wait wait = {
        .cond = cond_in(cond),
        .mutex = mutex,
        .calls = calls,
        .site = site,
        .thread = this_thread ? this_thread : tsxlock_adopt_thread(),
        .core = may_queue ? &lock_in(mutex)->core : &no_lock,
    };
    int type; /* some programs make it asynchronous, which only the sleep can bear */
    pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, &type);
    int error = wait.thread && !interrupts_a_wait() ? wait_in_queue(&wait, until)
                                                    : wait_briefly(&wait, until);
    pthread_setcanceltype(type, NULL);
    return error;
}
