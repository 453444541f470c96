/* The condition variable. Its waiters are in the parking lot, and a signal takes one out of there.
 *
 * So each waiter is woken once, a signal with nobody left to wake costs one load, and a thread that
 * has been signalled never touches the variable again.
 */
#include "cond.h"

#include "extra.h"
#include "fork.h"
#include "word.h"

static struct key key_of(const tsx_cond_t *cond)
{
    return (struct key){cond, FOR_SIGNAL};
}

static struct thread *thread_of(struct waiter *waiter)
{
    return (struct thread *)((char *)waiter - offsetof(struct thread, waiter));
}

/* The lock, which is still held, orders this before the signal of any thread that takes it next, or
 * elides it. */
void tsxlock_cond_join(tsx_cond_t *cond, struct thread *thread, struct tsx_core *core)
{
    tsxlock_leave_transaction();
    mend_after_fork(core); /* a signal may mark the lock for this thread */
    thread->awaited_mode = MODE_LOCK;
    store_relaxed(&thread->awaited, core);
    tsxlock_reset(&thread->waiter);
    struct bucket *bucket = tsxlock_latch_bucket(key_of(cond));
    tsxlock_append(bucket, &thread->waiter, key_of(cond));
    store_relaxed(&cond->has_waiters, true);
    latch_open(&bucket->latch);
}

/* Returns false if a signal came first. The variable may be gone by then. */
static bool give_up(tsx_cond_t *cond, struct waiter *waiter)
{
    struct bucket *bucket = tsxlock_latch_bucket(key_of(cond));
    bool waits = purpose_of(waiter) == FOR_SIGNAL;
    if (waits) {
        tsxlock_remove(bucket, waiter);
        store_relaxed(&cond->has_waiters, tsxlock_next_waiter(bucket, NULL, key_of(cond)) != NULL);
    }
    latch_open(&bucket->latch);
    return waits;
}

bool tsxlock_cond_linger(struct thread *thread, uint64_t deadline)
{
    return os_time_left(deadline) > 0 && tsxlock_linger(&thread->waiter, &thread->debts);
}

bool tsxlock_cond_sleep(tsx_cond_t *cond, struct thread *thread, uint64_t deadline)
{
    struct waiter *waiter = &thread->waiter;
    return tsxlock_park(waiter, deadline) ||
           (!give_up(cond, waiter) && tsxlock_park(waiter, NO_DEADLINE));
}

bool tsxlock_cond_finish(struct thread *thread, struct tsx_core *core, const void *site)
{
    bool moved = purpose_of(&thread->waiter) == FOR_WORD;
    if (moved) {
        struct request request = make_request(thread, core, MODE_LOCK, NO_DEADLINE, site);
        request.queued = request.woken = request.must_nap = true;
        tsxlock_submit(&request);
    }
    store_relaxed(&thread->awaited, NULL);
    return moved;
}

int tsxlock_cond_wait(tsx_cond_t *cond, struct tsx_core *core, uint64_t deadline, const void *site)
{
    if (!tsxlock_is_held(core, false))
        return EPERM;
    struct thread *thread = this_thread;
    tsxlock_cond_join(cond, thread, core);
    tsxlock_release(core, false);
    bool signalled =
        tsxlock_cond_linger(thread, deadline) || tsxlock_cond_sleep(cond, thread, deadline);
    if (!tsxlock_cond_finish(thread, core, site))
        tsxlock_lock(core, MODE_LOCK, NO_DEADLINE, site);
    return signalled ? 0 : ETIMEDOUT;
}

static int wait_without_repeats(tsx_cond_t *cond, tsx_lock_t *lock, uint64_t deadline,
                                const void *site)
{
    struct thread *thread = this_thread;
    uint32_t repeats = thread ? tsxlock_drop_repeats(thread, &lock->core, UINT32_MAX) : 0;
    int error = tsxlock_cond_wait(cond, &lock->core, deadline, site);
    if (repeats > 0)
        tsxlock_add_repeats(thread, &lock->core, repeats);
    return error;
}

static int wait_by(tsx_cond_t *cond, tsx_lock_t *lock, clockid_t clock, const struct timespec *time,
                   const void *site)
{
    uint64_t deadline;
    if (!read_deadline(clock, time, &deadline))
        return EINVAL;
    return wait_without_repeats(cond, lock, deadline, site);
}

int tsx_cond_wait(tsx_cond_t *cond, tsx_lock_t *lock)
{
    return wait_without_repeats(cond, lock, NO_DEADLINE, CALL_SITE);
}

int tsx_cond_timedwait(tsx_cond_t *cond, tsx_lock_t *lock, const struct timespec *deadline)
{
    return wait_by(cond, lock, CLOCK_MONOTONIC, deadline, CALL_SITE);
}

int tsx_cond_clockwait(tsx_cond_t *cond, tsx_lock_t *lock, int clock,
                       const struct timespec *deadline)
{
    return wait_by(cond, lock, clock, deadline, CALL_SITE);
}

/* A sleeper that woke now would only find its lock held by the caller. So it goes on sleeping, in
 * the lock's queue ("wait morphing"), from which one thread at a time is woken. */
static void pass_signal(struct waiter *waiter)
{
    struct tsx_core *core = load_relaxed(&thread_of(waiter)->awaited);
    const struct thread *self = this_thread;
    if (self && tsxlock_is_asleep(waiter) && class_of(core)->backend.uses_word_queue &&
        tsxlock_word_owner(core) == self->owner)
        tsxlock_word_adopt(core, waiter);
    else
        tsxlock_post(waiter);
}

/* Unless it `exists` for sure, the variable is touched only if it has a waiter. */
static NEVER_INLINE void wake(tsx_cond_t *cond, bool all, bool exists)
{
    /* The latch would conflict, and a system call abort; this way the section is not retried. */
    tsxlock_start();
    tsxlock_leave_transaction();

    struct waiter *signalled = NULL;
    struct waiter **end = &signalled;
    struct bucket *bucket = tsxlock_latch_bucket(key_of(cond));
    struct waiter *next = tsxlock_next_waiter(bucket, NULL, key_of(cond));
    while (next && (all || !signalled)) {
        struct waiter *waiter = next;
        next = tsxlock_next_waiter(bucket, waiter, key_of(cond));
        tsxlock_remove(bucket, waiter);
        *end = waiter;
        end = &waiter->next;
    }
    *end = NULL;
    if (exists || signalled)
        store_relaxed(&cond->has_waiters, next != NULL);
    latch_open(&bucket->latch);

    for (; signalled; signalled = next) {
        next = signalled->next; /* which is that thread's own again after the post */
        pass_signal(signalled);
    }
}

void tsxlock_cond_abandon(tsx_cond_t *cond, struct thread *thread)
{
    if (tsxlock_cond_sleep(cond, thread, NO_WAIT))
        wake(cond, false, false);
}

void tsx_cond_signal(tsx_cond_t *cond)
{
    if (load_relaxed(&cond->has_waiters))
        wake(cond, false, true);
}

void tsx_cond_broadcast(tsx_cond_t *cond)
{
    if (load_relaxed(&cond->has_waiters))
        wake(cond, true, true);
}

/* Even with no waiters in sight it takes the latch, under which the last one wrote that. */
int tsx_cond_destroy(tsx_cond_t *cond)
{
    struct bucket *bucket = tsxlock_latch_bucket(key_of(cond));
    bool awaited = tsxlock_next_waiter(bucket, NULL, key_of(cond)) != NULL;
    latch_open(&bucket->latch);
    return awaited ? EBUSY : 0;
}
