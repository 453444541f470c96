/* Condition variables, barriers, semaphores, pthread_once() and futexes. */
#include <limits.h>
#include <linux/futex.h>
#include <semaphore.h>
#include <stdarg.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "wrap.h"

/* A condition variable has no state but its sleepers, which the scheduler knows. */
static int wait_for_condition(struct thread *self, pthread_cond_t *condition,
                              pthread_mutex_t *mutex, clockid_t clock,
                              const struct timespec *deadline, const void *site)
{
    if (tsim_mutex_is_handed_over(mutex)) {
        site = tsim_blame(self, site).site;
        tsim_begin_errand(self, (struct errand){site, mutex, .condition = condition});
        return tsim_end_errand(
            self, tsim_lock_library->cond_wait(condition, mutex, clock, deadline, site));
    }
    struct wait wait = {"the condition", condition, .site = site};
    if (!tsim_deadline(deadline, &wait.deadline))
        return EINVAL;
    tsim_system_call(self);
    int error = tsim_mutex_unlock_to_sleep(self, mutex, site);
    if (error != 0)
        return error;
    /* A signaller whose transaction saw no sleeper must not commit now. */
    tsim_touch_range(self, condition, sizeof(int), tsim_write(site));
    bool woken = tsim_block(self, wait);
    tsim_mutex_lock(self, mutex, NULL, site);
    return woken ? 0 : ETIMEDOUT;
}

WRAP(pthread_cond_wait, int, pthread_cond_t *condition, pthread_mutex_t *mutex)
{
    SELF_OR_RETURN(pthread_cond_wait(condition, mutex));
    return wait_for_condition(self, condition, mutex, CLOCK_REALTIME, NULL, CALLER);
}

WRAP(pthread_cond_timedwait, int, pthread_cond_t *condition, pthread_mutex_t *mutex,
     const struct timespec *deadline)
{
    SELF_OR_RETURN(pthread_cond_timedwait(condition, mutex, deadline));
    clockid_t clock =
        tsim_lock_library != NULL ? tsim_lock_library->cond_clock(condition) : CLOCK_REALTIME;
    return wait_for_condition(self, condition, mutex, clock, deadline, CALLER);
}

WRAP(pthread_cond_clockwait, int, pthread_cond_t *condition, pthread_mutex_t *mutex,
     clockid_t clock, const struct timespec *deadline)
{
    SELF_OR_RETURN(pthread_cond_clockwait(condition, mutex, clock, deadline));
    return wait_for_condition(self, condition, mutex, clock, deadline, CALLER);
}

/* A waiter sleeps with the library or with the machine, whichever has its mutex. */
int tsim_signal_condition(struct thread *self, pthread_cond_t *condition, bool all,
                          const void *site)
{
    if (tsim_lock_library != NULL)
        tsim_lock_library->cond_wake(condition, all);
    tsim_access(self, condition, sizeof(int), tsim_read(site));
    tsim_notify(self, condition, all ? INT_MAX : 1);
    return 0;
}

WRAP(pthread_cond_signal, int, pthread_cond_t *condition)
{
    SELF_OR_RETURN(pthread_cond_signal(condition));
    return tsim_signal_condition(self, condition, false, CALLER);
}

WRAP(pthread_cond_broadcast, int, pthread_cond_t *condition)
{
    SELF_OR_RETURN(pthread_cond_broadcast(condition));
    return tsim_signal_condition(self, condition, true, CALLER);
}

/* The start of a pthread_barrier_t, as glibc's pthread_barrier_init() lays it out. */
struct __attribute__((may_alias)) barrier {
    unsigned arrived;
    unsigned round;
    unsigned count;
};

WRAP(pthread_barrier_wait, int, pthread_barrier_t *barrier)
{
    SELF_OR_RETURN(pthread_barrier_wait(barrier));
    struct barrier *state = (struct barrier *)barrier;
    tsim_system_call(self);
    tsim_lock_line(self, state, sizeof *state, CALLER);
    if (++state->arrived < state->count) {
        tsim_block(self, (struct wait){"the barrier", barrier, CALLER, .deadline = NEVER});
        return 0;
    }
    state->arrived = 0;
    tsim_wake(self, barrier, INT_MAX);
    return PTHREAD_BARRIER_SERIAL_THREAD;
}

/* A sem_t begins with its value. */
typedef unsigned __attribute__((may_alias)) semaphore_value;

static int take_semaphore(struct thread *self, sem_t *semaphore, bool may_wait,
                          const struct timespec *deadline, const void *site)
{
    semaphore_value *value = (semaphore_value *)semaphore;
    for (;;) {
        tsim_lock_line(self, value, sizeof *value, site);
        if (*value > 0) {
            --*value;
            return 0;
        }
        struct wait wait = {"the semaphore", semaphore, .site = site};
        int error = may_wait ? tsim_await(self, wait, deadline) : EAGAIN;
        if (error != 0)
            return tsim_fail(error);
    }
}

WRAP(sem_wait, int, sem_t *semaphore)
{
    SELF_OR_RETURN(sem_wait(semaphore));
    return take_semaphore(self, semaphore, true, NULL, CALLER);
}

WRAP(sem_trywait, int, sem_t *semaphore)
{
    SELF_OR_RETURN(sem_trywait(semaphore));
    return take_semaphore(self, semaphore, false, NULL, CALLER);
}

WRAP(sem_timedwait, int, sem_t *semaphore, const struct timespec *deadline)
{
    SELF_OR_RETURN(sem_timedwait(semaphore, deadline));
    return take_semaphore(self, semaphore, true, deadline, CALLER);
}

WRAP(sem_clockwait, int, sem_t *semaphore, clockid_t clock, const struct timespec *deadline)
{
    SELF_OR_RETURN(sem_clockwait(semaphore, clock, deadline));
    return take_semaphore(self, semaphore, true, deadline, CALLER);
}

WRAP(sem_post, int, sem_t *semaphore)
{
    SELF_OR_RETURN(sem_post(semaphore));
    semaphore_value *value = (semaphore_value *)semaphore;
    tsim_lock_line(self, value, sizeof *value, CALLER);
    if (*value == SEM_VALUE_MAX)
        return tsim_fail(EOVERFLOW);
    ++*value;
    tsim_notify(self, semaphore, 1);
    return 0;
}

enum { /* as glibc has them */
    BEGUN = 1,
    DONE = 2
};

/* After an exception, the next caller tries again. */
static void end_once(pthread_once_t *const *once)
{
    if (**once != DONE)
        **once = PTHREAD_ONCE_INIT;
    tsim_notify(tsim_self, *once, INT_MAX);
}

WRAP(pthread_once, int, pthread_once_t *once, void (*function)(void))
{
    SELF_OR_RETURN(pthread_once(once, function));
    tsim_access(self, once, sizeof *once, tsim_read(CALLER));
    while (*once == BEGUN)
        tsim_await(self, (struct wait){"the initialization", once, .site = CALLER}, NULL);
    if (*once == DONE)
        return 0;
    if (self->transaction.depth > 0)
        tsim_abort(self, TSX_SIM_INSTRUCTION, 0);
    __attribute__((cleanup(end_once))) pthread_once_t *begun = once;
    *begun = BEGUN;
    function();
    *begun = DONE;
    return 0;
}

/* Returns 0, EAGAIN or ETIMEDOUT. */
static int sleep_on_word(struct thread *self, struct wait wait, uint32_t expected)
{
    tsim_system_call(self);
    tsim_access(self, wait.channel, sizeof expected, tsim_read(wait.site));
    if (*(const uint32_t *)wait.channel != expected)
        return EAGAIN;
    return tsim_block(self, wait) ? 0 : ETIMEDOUT;
}

static int wake_word(struct thread *self, const uint32_t *word, int count)
{
    tsim_system_call(self);
    return tsim_wake(self, word, count);
}

void tsx_sim_sleep(uint32_t *word, uint32_t expected, clockid_t clock,
                   const struct timespec *deadline)
{
    if (tsim_self == NULL) {
        sched_yield(); /* a sleep may always end early */
        return;
    }
    struct wait wait = {"a change of", word, CALLER, .deadline = tsim_cycle_at(clock, deadline)};
    sleep_on_word(tsim_self, wait, expected);
}

int tsx_sim_wake(uint32_t *word, int count)
{
    return tsim_self == NULL ? 0 : wake_word(tsim_self, word, count);
}

static long futex(struct thread *self, const long arguments[], const void *site)
{
    const uint32_t *word = (const uint32_t *)arguments[0];
    const struct timespec *time = (const struct timespec *)arguments[3];
    int operation = (int)arguments[1] & FUTEX_CMD_MASK;
    if (operation == FUTEX_WAKE || operation == FUTEX_WAKE_BITSET)
        return wake_word(self, word, (int)arguments[2]);
    if (operation != FUTEX_WAIT && operation != FUTEX_WAIT_BITSET)
        tsim_stop(TSX_SIM_UNSUPPORTED, "futex operation %d", operation);

    struct wait wait = {"the futex", word, .site = site};
    bool valid = operation == FUTEX_WAIT ? tsim_timeout(self, time, &wait.deadline)
                                         : tsim_deadline(time, &wait.deadline);
    int error = valid ? sleep_on_word(self, wait, (uint32_t)arguments[2]) : EINVAL;
    return error == 0 ? 0 : tsim_fail(error);
}

WRAP(syscall, long, long number, ...)
{
    long given[6];
    va_list list;
    va_start(list, number);
    for (size_t i = 0; i < 6; i++)
        given[i] = va_arg(list, long);
    va_end(list);

    SELF_OR_RETURN(syscall(number, given[0], given[1], given[2], given[3], given[4], given[5]));
    if (number == SYS_futex)
        return futex(self, given, CALLER);
    tsim_system_call(self);
    switch (number) {
    case SYS_gettid:
        return tsim_thread_id(self);
    case SYS_membarrier: /* the machine is sequentially consistent */
    case SYS_mbind:      /* and has one node */
        return 0;
    default:
        tsim_stop(TSX_SIM_UNSUPPORTED, "syscall(%ld)", number);
    }
}
