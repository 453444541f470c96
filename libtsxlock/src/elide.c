#include "elide.h"

/* Threads can lose each other's updates, which does no harm. */
static void update_history(struct tsx_core *core, history_t before, history_t after)
{
    if (after.bits != before.bits)
        store_relaxed(&core->state.own.history, after.bits);
}

static bool is_sampled(struct thread *thread)
{
    return draw(thread) % POLICY_SAMPLE == 0;
}

/* Adds a lock to the thread's RTM transaction, whichever eliding backend it has. Swapping the word
 * there is always right, though it conflicts with the lock's other users, and is what remains when
 * the lock cannot join. */
static int join_rtm(struct request *request)
{
    /* Acquire: pairs with the last real release. */
    uint32_t seen = __atomic_load_n(word_of(request->core), __ATOMIC_ACQUIRE);
    if (!word_is_open(seen, request->mode)) {
        if (request->deadline != NO_WAIT)
            cpu_xabort(ABORT_INNER_LOCK_BUSY);
    } else if (request->thread->holding.elided < MAX_ELIDED) {
        record_elision(request, ELISION_RTM, seen);
        return 0;
    }
    return tsxlock_word_take(request);
}

/* A lock that has just committed is far from stopping, so its history need not be written. */
static bool overlook_fallback(const struct request *request)
{
    if (request->exhausted || !has_grace(request))
        return false;
    request->thread->grace--;
    return true;
}

/* Comes before the word is taken. Afterwards, the store would have to win the line back from the
 * waiters, and all of them would wait for that. */
static void learn_from_fallback(const struct request *request)
{
    tsx_policy_t policy = request->tally.lock_class->policy;
    if (policy == TSX_POLICY_FIXED)
        return;
    history_t history = read_history(request->core);
    if (request->tally.skipped)
        update_history(request->core, history,
                       policy_after_skip(history, policy, is_sampled(request->thread)));
    else if (request->tally.aborted > 0 && !overlook_fallback(request))
        update_history(request->core, history, policy_after_fallback(history, request->exhausted));
}

/* Some of a thread's record is written only in transactions, which cannot fault a page in. After a
 * fork, which write-protects every page, they would all abort unless something else wrote there. */
static void touch_record(struct thread *thread)
{
    _Static_assert(sizeof *thread <= 4096, "its two ends must cover every page");
    store_relaxed(&thread->holding.elided, 0);
    store_relaxed(&thread->deferred[MAX_DEFERRED - 1].acquisitions, 0);
}

int tsxlock_elide(struct request *request, try_eliding_t *try_eliding)
{
    elision_t elision = request->thread->holding.elision;
    if (elision != ELISION_NONE)
        return elision == ELISION_RTM ? join_rtm(request) : tsxlock_word_take(request);

    const tsx_class_t *lock_class = request->tally.lock_class;
    bool taken = false;
    if (read_history(request->core).skips > 0 && !request->tried) {
        request->tally.skipped = true;
    } else {
        cpu_label(lock_class->blank.name);
        taken = try_eliding(request);
        if (request->tally.elided)
            return 0;
        cpu_unlabel();
        if (request->tally.aborts[TSX_ABORT_OTHER] > 0)
            touch_record(request->thread);
    }
    learn_from_fallback(request);
    return taken ? 0 : tsxlock_word_take(request);
}

int tsxlock_resume(struct tsx_core *core, lock_mode_t mode, uint64_t deadline, const void *site,
                   uint32_t status, bool taken)
{
    struct request request = make_request(this_thread, core, mode, deadline, site);
    request.tried = true;
    request.taken = taken;
    request.status = status;
    return tsxlock_submit(&request);
}

void tsxlock_end_elision(struct thread *thread, const struct hold *hold)
{
    /* Still in the transaction: the store counts only if that commits, and afterwards the lock's
     * memory may be gone. */
    if (hold->began) {
        earn_grace(thread, hold->core);
        history_t history = read_history(hold->core);
        if (history.bits != 0)
            update_history(hold->core, history, policy_after_commit(history, is_sampled(thread)));
    }
    bool last = --thread->holding.elided == 0;
    if (thread->holding.elision == ELISION_HLE)
        cpu_hle_release(word_of(hold->core), hold->word_before);
    else if (last)
        cpu_xend();
    if (last) {
        cpu_unlabel();
        thread->holding.elision = ELISION_NONE;
        if (thread->holding.owes)
            count_up(thread->owed, 1);
        thread->holding.owes = false;
        if (thread->holding.deferred > 0)
            tsxlock_flush(thread);
    }
}
