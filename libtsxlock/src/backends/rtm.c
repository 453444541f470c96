/* `rtm`: a transaction that reads the lock word, retried by the cause of its abort. */
#include "elide.h"

enum {
    LEAST_DELAY = 256, /* cycles: time for the thread that won to finish a short section */
    FIRST_RANGE = 768, /* of the cycles that are added at random */
    DELAY_DOUBLINGS = 5,
};

static void delay(struct thread *thread, uint32_t retries)
{
    uint32_t range = (uint32_t)FIRST_RANGE
                     << (retries < DELAY_DOUBLINGS ? retries : DELAY_DOUBLINGS);
    cpu_spin(LEAST_DELAY + draw(thread) % range);
}

/* Subscribes to the word before anything else: from here on, whoever takes it aborts us. Returns
 * the status, as XBEGIN does. */
static ALWAYS_INLINE uint32_t begin(struct tsx_core *core, lock_mode_t mode)
{
    uint32_t status = cpu_xbegin();
    /* Acquire: pairs with the last real release. */
    if (likely(status == XBEGIN_STARTED) &&
        unlikely(!word_is_open(load_acquire(word_of(core)), mode)))
        cpu_xabort(ABORT_LOCK_BUSY);
    return status;
}

/* Notes an abort, and returns whether to try again. */
static bool recover(struct request *request, uint32_t status)
{
    struct tally *tally = &request->tally;
    note_abort(tally, status);
    struct setback setback = {status, !is_open(request), tally->retries};
    retry_t retry = policy_retry(setback, read_history(request->core), tally->lock_class->retries);
    request->exhausted = retry == RETRY_EXHAUSTED;
    if (retry == RETRY_AFTER_DELAY)
        delay(request->thread, tally->retries);
    return retry != RETRY_EXHAUSTED && retry != RETRY_USELESS;
}

static bool try_rtm(struct request *request)
{
    bool worth_trying = !request->tried || recover(request, request->status);
    while (worth_trying && await_open(request)) {
        request->tally.retries = request->tally.aborted;
        uint32_t status = begin(request->core, request->mode);
        if (likely(status == XBEGIN_STARTED)) {
            record_elision(request, ELISION_RTM, 0);
            return true;
        }
        worth_trying = recover(request, status);
    }
    return false;
}

static int shortcut(struct tsx_core *core, lock_mode_t mode, uint64_t deadline, const void *site,
                    struct thread *thread, const tsx_class_t *lock_class)
{
    bool owes;
    if (!may_elide_by_shortcut(core, thread, lock_class, &owes))
        return tsxlock_acquire(core, mode, deadline, site);
    cpu_label(lock_class->blank.name);
    uint32_t status = begin(core, mode);
    if (unlikely(status != XBEGIN_STARTED))
        return tsxlock_resume(core, mode, deadline, site, status, false);
    record_shortcut(core, mode, thread, ELISION_RTM, owes);
    return 0;
}

static int acquire(struct request *request)
{
    return tsxlock_elide(request, try_rtm);
}

static const char *obstacle(const tsx_support_t *support)
{
    return support->rtm_reason;
}

const struct backend tsxlock_backend_rtm = {
    .id = TSX_BACKEND_RTM,
    .name = "rtm",
    .elides = true,
    .uses_word_queue = true,
    .obstacle = obstacle,
    .shortcut = shortcut,
    .acquire = acquire,
    .release = tsxlock_word_release,
    .owner = tsxlock_word_owner,
    .destroy = tsxlock_word_destroy,
    .forget_waiters = tsxlock_word_forget_waiters,
};
