/* What every backend and kind of lock shares: who holds what, and the answers to misuse. */
#include "count.h"
#include "elide.h"
#include "extra.h"
#include "fork.h"
#include "race_detector.h"

/* For a tsx_lock_t that has no hold. */
static bool is_owner(const struct thread *thread, const struct tsx_core *core)
{
    return class_of(core)->backend.owner(core) == thread->owner;
}

bool tsxlock_is_held(const struct tsx_core *core, bool rwlock)
{
    struct thread *thread = this_thread;
    return thread && (find_hold(thread, core) || (!rwlock && is_owner(thread, core)));
}

int tsxlock_init(struct tsx_core *core, uintptr_t tagged_class, bool rwlock)
{
    tsxlock_start();
    *core = (struct tsx_core){.lock_class = tagged_class};
    const struct backend *backend = &class_of(core)->backend;
    return backend->init ? backend->init(core, rwlock) : 0;
}

int tsxlock_destroy(struct tsx_core *core, bool rwlock)
{
    tsxlock_start();
    if (tsxlock_is_held(core, rwlock))
        return EBUSY;
    mend_after_fork(core);
    detector_look_away(core);
    int error = class_of(core)->backend.destroy(core, rwlock);
    detector_look_back(core);
    if (error)
        return error;
    detector_after_destroy(core);
    *core = (struct tsx_core){.lock_class = 0};
    return 0;
}

/* This comes before any transaction of the call's own, and before the lock is held. */
static void observe_call(struct request *request)
{
    /* Acquire: pairs with the store in tsx_observe_calls(). */
    tsx_call_observer_t *observer = load_acquire(&this_process->call_observer);
    if (likely(!observer))
        return;
    request->tally.lock = request->core;
    if (request->thread->holding.elision != ELISION_NONE)
        return;
    detector_acquire(&this_process->call_observer);
    tsxlock_leave_transaction(); /* one that the program began for itself */
    request->tally.note = observer(request->tally.site);
}

void tsx_observe_calls(tsx_call_observer_t *observer)
{
    detector_release(&this_process->call_observer);
    store_release(&this_process->call_observer, observer);
}

int tsxlock_submit(struct request *request)
{
    struct tally *tally = &request->tally;
    bool shared = request->mode == MODE_READ;
    bool may_fail = request->deadline != NO_DEADLINE;
    bool counting = load_relaxed(&tally->lock_class->counting);
    if (counting)
        observe_call(request);
    mend_after_fork(request->core);
    detector_enter_call(tally->site);
    detector_before_lock(request->core, shared, may_fail);
    int error = tally->lock_class->backend.acquire(request);
    detector_after_lock(request->core, shared, may_fail, error != 0);
    detector_leave_call();

    if (!error && request->mode != MODE_LOCK && !tally->elided)
        add_hold(request->thread, request->core, request->mode);
    if (counting && (!error || tally->aborted > 0)) {
        tally->acquisitions = error ? 0 : 1;
        tsxlock_count(request->thread, tally);
    }
    return error;
}

/* For a lock that the caller holds. */
static bool may_repeat(struct thread *thread, const struct tsx_core *core, lock_mode_t mode)
{
    if (mode == MODE_LOCK)
        return core->lock_class & RECURSIVE_TAG;
    const struct hold *hold = find_hold(thread, core);
    return mode == MODE_READ && class_of(core)->repeated_reads && hold && hold->mode == MODE_READ;
}

int tsxlock_acquire(struct tsx_core *core, lock_mode_t mode, uint64_t deadline, const void *site)
{
    struct thread *thread = this_thread;
    if (!thread && !(thread = tsxlock_adopt_thread()))
        return ENOMEM;
    bool rwlock = mode != MODE_LOCK;
    if (tsxlock_is_held(core, rwlock)) {
        if (may_repeat(thread, core, mode))
            return tsxlock_add_repeats(thread, core, 1);
        return deadline == NO_WAIT ? EBUSY : EDEADLK;
    }
    if (rwlock && has_most_rwlocks(thread))
        return EAGAIN;
    struct request request = make_request(thread, core, mode, deadline, site);
    return tsxlock_submit(&request);
}

/* Takes the caller's hold off its record, and returns false if it has none. The record decides,
 * never the word: a free word may be an elided lock or a mistake. */
static bool remove_hold(struct thread *thread, struct tsx_core *core, bool rwlock,
                        struct hold *hold)
{
    struct hold *recorded = find_hold(thread, core);
    if (recorded) {
        thread->holding.by_shortcut = false;
        *hold = *recorded;
        *recorded = thread->holds[--thread->holding.holds];
        return true;
    }
    *hold = (struct hold){.core = core, .mode = MODE_LOCK};
    return rwlock ? tsxlock_take_back_aside(thread, hold) : is_owner(thread, core);
}

int tsxlock_release(struct tsx_core *core, bool rwlock)
{
    struct thread *thread = this_thread;
    if (!thread)
        return EPERM;
    if (thread->extra_count > 0 && tsxlock_drop_repeats(thread, core, 1) > 0)
        return 0;
    struct hold hold;
    if (!remove_hold(thread, core, rwlock, &hold))
        return EPERM;

    detector_before_unlock(core, hold.mode == MODE_READ);
    if (hold.elided)
        tsxlock_end_elision(thread, &hold);
    else
        class_of(core)->backend.release(core, hold.mode);
    detector_after_unlock(core, hold.mode == MODE_READ);
    return 0;
}
