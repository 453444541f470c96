/* Elision of the lock word: what the backends `rtm` and `hle` share.
 *
 * A thread is in at most one transaction. Locks that it takes there join it, and it commits when
 * the last of them is released, in whatever order.
 */
#ifndef TSXLOCK_ELIDE_H
#define TSXLOCK_ELIDE_H

#include "count.h"
#include "policy.h"
#include "word.h"

#pragma GCC visibility push(hidden)

/* Begins a transaction, and retries as it sees fit. Returns whether the caller holds the lock. */
typedef bool try_eliding_t(struct request *request);

/* A backend's `acquire`: tries unless the lock has stopped eliding, and else takes the word. */
int tsxlock_elide(struct request *request, try_eliding_t *try_eliding);

/* Goes on with a call whose shortcut aborted. Under HLE, the word may have been `taken` since. */
int tsxlock_resume(struct tsx_core *core, lock_mode_t mode, uint64_t deadline, const void *site,
                   uint32_t status, bool taken);

/* Releases an elided lock, and commits if it was the thread's last. */
void tsxlock_end_elision(struct thread *thread, const struct hold *hold);

#pragma GCC visibility pop

static inline history_t read_history(const struct tsx_core *core)
{
    return (history_t){.bits = load_relaxed(&core->state.own.history)};
}

/* Runs in the transaction, so an abort takes the record back. */
static inline void record_elision(struct request *request, elision_t elision, uint32_t word_before)
{
    struct thread *thread = request->thread;
    struct hold *hold = add_hold(thread, request->core, request->mode);
    hold->elided = true;
    hold->began = thread->holding.elided++ == 0;
    hold->word_before = word_before;
    thread->holding.elision = (uint8_t)elision;
    request->tally.elided = true;
}

static inline void note_abort(struct tally *tally, uint32_t status)
{
    tally->aborted++;
    tally->aborts[abort_cause(status)]++;
}

/* Whether the lock has lately elided well for this thread. */
static inline bool has_grace(const struct request *request)
{
    return request->thread->committed == request->core && request->thread->grace > 0;
}

/* Sixteen random bits. */
static inline uint32_t draw(struct thread *thread)
{
    thread->random = thread->random * 1664525 + 1013904223;
    return thread->random >> 16;
}

static inline bool is_open(const struct request *request)
{
    return word_is_open(load_relaxed(word_of(request->core)), request->mode);
}

/* Wait outside the transaction: a try now would only find the lock held, and threads that used up
 * their retries that way would keep each other falling back for good. */
static inline bool await_open(struct request *request)
{
    return (is_open(request) && !request->queued) || tsxlock_word_await(request);
}

/* Notes, in its transaction, that the thread is about to commit a section of this lock. */
static ALWAYS_INLINE void earn_grace(struct thread *thread, const struct tsx_core *core)
{
    thread->committed = core;
    if (unlikely(thread->grace < POLICY_MAX_GRACE))
        thread->grace += POLICY_GRACE;
}

/* The shortcut is for the usual case: a thread with nothing on record, and a free lock that elides
 * well. It leaves the same record as the long way does, so either way can end the section. */

/* What such a thread has on record within the section. */
static ALWAYS_INLINE holding_t by_shortcut(elision_t elision, bool owes)
{
    return (holding_t){
        {.holds = 1, .elided = 1, .elision = (uint8_t)elision, .by_shortcut = true, .owes = owes}};
}

/* Points `owed` at the thread's count for a class. Returns false if it has none yet. */
static ALWAYS_INLINE bool find_owed(struct thread *thread, const tsx_class_t *lock_class)
{
    if (likely(thread->owed_to == lock_class))
        return true;
    struct counter *counter = find_counter(thread, lock_class);
    thread->owed = &counter->plain;
    thread->owed_to = counter->lock_class;
    return thread->owed_to != NULL;
}

/* Whether the shortcut applies. If so, `*owes` says whether the commit is to be counted. */
static ALWAYS_INLINE bool may_elide_by_shortcut(struct tsx_core *core, struct thread *thread,
                                                const tsx_class_t *lock_class, bool *owes)
{
    if (thread->holding.bits != 0 || load_relaxed(word_of(core)) != 0 ||
        !policy_is_settled(read_history(core)))
        return false;
    *owes = load_relaxed(&lock_class->shortcut) & SHORTCUT_COUNTS;
    return likely(!*owes) || find_owed(thread, lock_class);
}

/* Runs in the transaction, as record_elision() does. */
static ALWAYS_INLINE void record_shortcut(struct tsx_core *core, lock_mode_t mode,
                                          struct thread *thread, elision_t elision, bool owes)
{
    thread->holds[0].core = core;
    thread->holds[0].bits =
        (struct hold){.mode = (uint8_t)mode, .elided = true, .began = true}.bits;
    thread->holding.bits =
        owes ? by_shortcut(elision, true).bits : by_shortcut(elision, false).bits;
}

/* Ends a section that the shortcut began for this lock, and in which nothing else is on record.
 * Otherwise it returns false. */
static ALWAYS_INLINE bool commit_by_shortcut(struct tsx_core *core, struct thread *thread)
{
    uint64_t holding = thread->holding.bits;
    uint64_t owes = (holding_t){{.owes = true}}.bits;
    bool rtm = (holding & ~owes) == by_shortcut(ELISION_RTM, false).bits;
    if ((!rtm && (holding & ~owes) != by_shortcut(ELISION_HLE, false).bits) ||
        thread->holds[0].core != core)
        return false;
    earn_grace(thread, core);
    thread->holding.bits = 0;
    if (rtm)
        cpu_xend();
    else
        cpu_hle_release(word_of(core), 0);
    cpu_unlabel();
    if (holding & owes)
        count_up(thread->owed, 1);
    return true;
}

#endif
