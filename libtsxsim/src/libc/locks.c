/* POSIX mutexes, reader-writer locks and spin locks. Their state is in the object, so they conflict
 * and roll back like any other memory, and libc's own calls initialize them. With the setting
 * `pthread`, the first two kinds go to the lock library instead. */
#include <limits.h>

#include "wrap.h"

#define KIND_MASK 3 /* of a mutex's flags: normal, recursive, error-checking or adaptive */
#define MUTEX_STATE_SIZE offsetof(struct __pthread_mutex_s, __nusers)

enum { /* a mutex's word, as glibc has it */
    FREE,
    TAKEN,
    AWAITED, /* and somebody may be asleep on it */
};

/* Stands for a deadline in the calls that must not wait at all. */
static const struct timespec at_once;

/* Lets no other thread run, so that no wake is lost between a test and the sleep that follows. */
static void enter_kernel(struct thread *self)
{
    if (self->transaction.depth > 0)
        tsim_abort(self, TSX_SIM_INSTRUCTION, 0);
    self->clock += tsim.config.costs.system_call;
}

int tsim_await(struct thread *self, struct wait wait, const struct timespec *deadline)
{
    if (deadline == &at_once)
        return EBUSY;
    if (!tsim_deadline(deadline, &wait.deadline))
        return EINVAL;
    enter_kernel(self);
    return tsim_block(self, wait) ? 0 : ETIMEDOUT;
}

void tsim_notify(struct thread *self, const void *channel, int count)
{
    tsim_note_change(self, channel);
    if (!tsim_has_waiter(channel))
        return;
    enter_kernel(self);
    tsim_wake(self, channel, count);
}

static const struct thread *thread_owning(int owner)
{
    unsigned index = (unsigned)(owner - tsim_thread_id(&tsim.threads[0]));
    return index < tsim.thread_count ? &tsim.threads[index] : NULL;
}

/* The kernel looks at the word again, so a thread whose holder has left meanwhile never sleeps.
 * Returns 0 to try again, or an error. */
static int await_mutex(struct thread *self, pthread_mutex_t *mutex, const struct timespec *deadline,
                       const void *site)
{
    struct __pthread_mutex_s *state = &mutex->__data;
    struct wait wait = {"the mutex", mutex, .site = site};
    if (deadline == &at_once)
        return EBUSY;
    if (!tsim_deadline(deadline, &wait.deadline))
        return EINVAL;
    state->__lock = AWAITED;
    tsim_system_call(self);
    tsim_access(self, &state->__lock, sizeof state->__lock, tsim_read(site));
    wait.holder = thread_owning(state->__owner);
    return state->__lock != AWAITED || tsim_block(self, wait) ? 0 : ETIMEDOUT;
}

int tsim_mutex_lock(struct thread *self, pthread_mutex_t *mutex, const struct timespec *deadline,
                    const void *site)
{
    struct __pthread_mutex_s *state = &mutex->__data;
    tsim_access(self, &state->__kind, sizeof state->__kind, tsim_read(site));
    int kind = state->__kind & KIND_MASK;
    /* A thread that has waited may have used up a wake, and so answers for the other sleepers. */
    for (int mark = TAKEN;; mark = AWAITED) {
        tsim_lock_line(self, state, MUTEX_STATE_SIZE, site);
        if (state->__lock == FREE) {
            state->__lock = mark;
            state->__owner = tsim_thread_id(self);
            state->__count = 1;
            return 0;
        }
        bool own = state->__owner == tsim_thread_id(self);
        if (own && kind == PTHREAD_MUTEX_RECURSIVE) {
            state->__count++;
            return 0;
        }
        if (own && kind == PTHREAD_MUTEX_ERRORCHECK && deadline != &at_once)
            return EDEADLK;
        int error = await_mutex(self, mutex, deadline, site);
        if (error != 0)
            return error;
    }
}

/* `enter` is the way into the kernel, should there be a sleeper to wake. */
static int release_mutex(struct thread *self, pthread_mutex_t *mutex,
                         void (*enter)(struct thread *), const void *site)
{
    struct __pthread_mutex_s *state = &mutex->__data;
    int kind = state->__kind & KIND_MASK;
    tsim_lock_line(self, state, MUTEX_STATE_SIZE, site);
    if ((kind == PTHREAD_MUTEX_RECURSIVE || kind == PTHREAD_MUTEX_ERRORCHECK) &&
        state->__owner != tsim_thread_id(self))
        return EPERM;
    if (kind == PTHREAD_MUTEX_RECURSIVE && --state->__count > 0)
        return 0;
    bool awaited = state->__lock == AWAITED;
    state->__lock = FREE;
    state->__owner = 0;
    tsim_note_change(self, mutex);
    if (awaited) {
        enter(self);
        tsim_wake(self, mutex, 1);
    }
    return 0;
}

int tsim_mutex_unlock_to_sleep(struct thread *self, pthread_mutex_t *mutex, const void *site)
{
    return release_mutex(self, mutex, enter_kernel, site);
}

static int lock_mutex(struct thread *self, pthread_mutex_t *mutex, clockid_t clock,
                      const struct timespec *deadline, const void *site)
{
    if (!tsim_mutex_is_handed_over(mutex))
        return tsim_mutex_lock(self, mutex, deadline, site);
    if (mutex->__data.__lock != 0)
        tsim_refuse_shared_mutex(self, mutex, site);
    site = tsim_blame(self, site).site;
    tsim_begin_errand(self, (struct errand){site, .lock = mutex});
    return tsim_end_errand(self, deadline == &at_once
                                     ? tsim_lock_library->mutex_trylock(mutex, site)
                                     : tsim_lock_library->mutex_lock(mutex, clock, deadline, site));
}

WRAP(pthread_mutex_lock, int, pthread_mutex_t *mutex)
{
    SELF_OR_RETURN(pthread_mutex_lock(mutex));
    return lock_mutex(self, mutex, CLOCK_REALTIME, NULL, CALLER);
}

WRAP(pthread_mutex_trylock, int, pthread_mutex_t *mutex)
{
    SELF_OR_RETURN(pthread_mutex_trylock(mutex));
    return lock_mutex(self, mutex, CLOCK_REALTIME, &at_once, CALLER);
}

WRAP(pthread_mutex_timedlock, int, pthread_mutex_t *mutex, const struct timespec *deadline)
{
    SELF_OR_RETURN(pthread_mutex_timedlock(mutex, deadline));
    return lock_mutex(self, mutex, CLOCK_REALTIME, deadline, CALLER);
}

WRAP(pthread_mutex_clocklock, int, pthread_mutex_t *mutex, clockid_t clock,
     const struct timespec *deadline)
{
    SELF_OR_RETURN(pthread_mutex_clocklock(mutex, clock, deadline));
    if (clock != CLOCK_MONOTONIC && clock != CLOCK_REALTIME)
        return EINVAL;
    return lock_mutex(self, mutex, clock, deadline, CALLER);
}

WRAP(pthread_mutex_unlock, int, pthread_mutex_t *mutex)
{
    SELF_OR_RETURN(pthread_mutex_unlock(mutex));
    if (!tsim_mutex_is_handed_over(mutex))
        return release_mutex(self, mutex, tsim_system_call, CALLER);
    if (mutex->__data.__lock != 0)
        tsim_refuse_shared_mutex(self, mutex, CALLER);
    return tsim_end_errand(self, tsim_lock_library->mutex_unlock(mutex));
}

WRAP(pthread_mutex_destroy, int, pthread_mutex_t *mutex)
{
    SELF_OR_RETURN(pthread_mutex_destroy(mutex));
    if (tsim_mutex_is_handed_over(mutex))
        return tsim_lock_library->mutex_destroy(mutex);
    tsim_access(self, mutex, MUTEX_STATE_SIZE, tsim_read(CALLER));
    return mutex->__data.__lock != 0 ? EBUSY : 0;
}

/* Laid over the start of a pthread_rwlock_t, which is all zeroes while the lock is free. */
struct __attribute__((may_alias)) rwlock {
    int readers;
    int writer;
    int waiting_writers;
};

static bool admits(const pthread_rwlock_t *lock, bool write)
{
    const struct rwlock *state = (const struct rwlock *)lock;
    bool writers_first = lock->__data.__flags == PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP;
    return state->writer == 0 &&
           (write ? state->readers == 0 : !(writers_first && state->waiting_writers > 0));
}

static int take_rwlock(struct thread *self, pthread_rwlock_t *lock, bool write,
                       const struct timespec *deadline, const void *site)
{
    struct rwlock *state = (struct rwlock *)lock;
    tsim_lock_line(self, state, sizeof *state, site);
    if (state->writer == tsim_thread_id(self) && deadline != &at_once)
        return EDEADLK;
    while (!admits(lock, write)) {
        if (deadline == &at_once)
            return EBUSY;
        struct wait wait = {"the reader-writer lock", lock, site,
                            .holder = thread_owning(state->writer)};
        state->waiting_writers += write;
        int error = tsim_await(self, wait, deadline);
        tsim_lock_line(self, state, sizeof *state, site);
        state->waiting_writers -= write;
        if (error != 0 && write)
            tsim_notify(self, lock, INT_MAX);
        if (error != 0)
            return error;
    }
    if (write)
        state->writer = tsim_thread_id(self);
    else
        state->readers++;
    return 0;
}

static int lock_rwlock(struct thread *self, pthread_rwlock_t *lock, bool write, clockid_t clock,
                       const struct timespec *deadline, const void *site)
{
    if (!tsim_rwlock_is_handed_over(lock))
        return take_rwlock(self, lock, write, deadline, site);
    site = tsim_blame(self, site).site;
    tsim_begin_errand(self, (struct errand){site, lock, .rwlock = true});
    return tsim_end_errand(
        self, deadline == &at_once
                  ? tsim_lock_library->rwlock_trylock(lock, write, site)
                  : tsim_lock_library->rwlock_lock(lock, write, clock, deadline, site));
}

WRAP(pthread_rwlock_rdlock, int, pthread_rwlock_t *lock)
{
    SELF_OR_RETURN(pthread_rwlock_rdlock(lock));
    return lock_rwlock(self, lock, false, CLOCK_REALTIME, NULL, CALLER);
}

WRAP(pthread_rwlock_wrlock, int, pthread_rwlock_t *lock)
{
    SELF_OR_RETURN(pthread_rwlock_wrlock(lock));
    return lock_rwlock(self, lock, true, CLOCK_REALTIME, NULL, CALLER);
}

WRAP(pthread_rwlock_tryrdlock, int, pthread_rwlock_t *lock)
{
    SELF_OR_RETURN(pthread_rwlock_tryrdlock(lock));
    return lock_rwlock(self, lock, false, CLOCK_REALTIME, &at_once, CALLER);
}

WRAP(pthread_rwlock_trywrlock, int, pthread_rwlock_t *lock)
{
    SELF_OR_RETURN(pthread_rwlock_trywrlock(lock));
    return lock_rwlock(self, lock, true, CLOCK_REALTIME, &at_once, CALLER);
}

WRAP(pthread_rwlock_timedrdlock, int, pthread_rwlock_t *lock, const struct timespec *deadline)
{
    SELF_OR_RETURN(pthread_rwlock_timedrdlock(lock, deadline));
    return lock_rwlock(self, lock, false, CLOCK_REALTIME, deadline, CALLER);
}

WRAP(pthread_rwlock_timedwrlock, int, pthread_rwlock_t *lock, const struct timespec *deadline)
{
    SELF_OR_RETURN(pthread_rwlock_timedwrlock(lock, deadline));
    return lock_rwlock(self, lock, true, CLOCK_REALTIME, deadline, CALLER);
}

WRAP(pthread_rwlock_clockrdlock, int, pthread_rwlock_t *lock, clockid_t clock,
     const struct timespec *deadline)
{
    SELF_OR_RETURN(pthread_rwlock_clockrdlock(lock, clock, deadline));
    return lock_rwlock(self, lock, false, clock, deadline, CALLER);
}

WRAP(pthread_rwlock_clockwrlock, int, pthread_rwlock_t *lock, clockid_t clock,
     const struct timespec *deadline)
{
    SELF_OR_RETURN(pthread_rwlock_clockwrlock(lock, clock, deadline));
    return lock_rwlock(self, lock, true, clock, deadline, CALLER);
}

WRAP(pthread_rwlock_unlock, int, pthread_rwlock_t *lock)
{
    SELF_OR_RETURN(pthread_rwlock_unlock(lock));
    if (tsim_rwlock_is_handed_over(lock))
        return tsim_end_errand(self, tsim_lock_library->rwlock_unlock(lock));
    struct rwlock *state = (struct rwlock *)lock;
    tsim_lock_line(self, state, sizeof *state, CALLER);
    if (state->writer == tsim_thread_id(self))
        state->writer = 0;
    else if (state->readers > 0)
        state->readers--;
    else
        return EPERM;
    if (state->readers == 0)
        tsim_notify(self, lock, INT_MAX);
    return 0;
}

/* On x86, glibc's spin lock is 1 while it is free. */
static int try_spin_lock(struct thread *self, pthread_spinlock_t *lock, const void *site)
{
    tsim_lock_line(self, (void *)(uintptr_t)lock, sizeof *lock, site);
    if (*lock != 1)
        return EBUSY;
    *lock = 0;
    return 0;
}

WRAP(pthread_spin_trylock, int, pthread_spinlock_t *lock)
{
    SELF_OR_RETURN(pthread_spin_trylock(lock));
    return try_spin_lock(self, lock, CALLER);
}

WRAP(pthread_spin_lock, int, pthread_spinlock_t *lock)
{
    SELF_OR_RETURN(pthread_spin_lock(lock));
    while (try_spin_lock(self, lock, CALLER) != 0)
        do {
            tsx_sim_pause();
            tsim_access(self, (const void *)(uintptr_t)lock, sizeof *lock, tsim_read(CALLER));
        } while (*lock != 1);
    return 0;
}

WRAP(pthread_spin_unlock, int, pthread_spinlock_t *lock)
{
    SELF_OR_RETURN(pthread_spin_unlock(lock));
    tsim_access(self, (const void *)(uintptr_t)lock, sizeof *lock, tsim_write(CALLER));
    *lock = 1;
    return 0;
}
