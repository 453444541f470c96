/* `hle`: the swap of the lock word, with the XACQUIRE prefix. */
#include "elide.h"

enum {
    READER_LOOKS = 16,
    READER_GAP = 256, /* cycles */
};

/* Returns whether it has the word, elided or not. After an abort the processor comes back here and
 * runs the swap again, for real. */
static ALWAYS_INLINE bool swap(struct tsx_core *core, uint32_t seen, uint32_t entered)
{
    if (likely(cpu_hle_acquire(word_of(core), seen, entered)))
        return true;
    cpu_pause(); /* a swap that fails begins a transaction too, and this ends it */
    return false;
}

static bool swap_hle(struct request *request, uint32_t seen)
{
    if (!swap(request->core, seen, word_entered(seen, request->mode, request->thread->owner)))
        return false;
    if (cpu_xtest())
        record_elision(request, ELISION_HLE, seen);
    return true;
}

static uint32_t last_status(void)
{
    uint32_t status;
    return cpu_hle_status(&status) ? status : 0;
}

/* Each reader that really comes or goes aborts those that elide, which then really come too. That
 * ends only if newcomers stand back for a while. Where elision fails anyway, they need not. */
static void let_readers_leave(const struct request *request)
{
    if (request->mode != MODE_READ || request->deadline == NO_WAIT || !has_grace(request))
        return;
    const uint32_t *word = word_of(request->core);
    for (int look = 0; look < READER_LOOKS && (load_relaxed(word) & WORD_SHARED); look++)
        cpu_spin(READER_GAP);
}

static bool try_hle(struct request *request)
{
    struct tally *tally = &request->tally;
    if (request->tried)
        note_abort(tally, request->status);
    /* A transaction of the program's own could commit while the word looked elided. */
    if (request->taken || cpu_xtest())
        return request->taken;
    let_readers_leave(request);
    while (tally->aborted <= tally->lock_class->retries && await_open(request)) {
        uint32_t seen = load_relaxed(word_of(request->core));
        if (!word_is_open(seen, request->mode))
            continue;
        tally->retries = tally->aborted;
        bool taken = swap_hle(request, seen);
        if (!tally->elided)
            note_abort(tally, last_status());
        if (taken)
            return true;
    }
    return false;
}

static int shortcut(struct tsx_core *core, lock_mode_t mode, uint64_t deadline, const void *site,
                    struct thread *thread, const tsx_class_t *lock_class)
{
    bool owes;
    if (!may_elide_by_shortcut(core, thread, lock_class, &owes) || cpu_xtest())
        return tsxlock_acquire(core, mode, deadline, site);
    cpu_label(lock_class->blank.name);
    bool taken = swap(core, 0, word_entered(0, mode, thread->owner));
    if (unlikely(!taken || !cpu_xtest()))
        return tsxlock_resume(core, mode, deadline, site, last_status(), taken);
    record_shortcut(core, mode, thread, ELISION_HLE, owes);
    return 0;
}

/* Elides one more lock in the thread's HLE region. */
static bool nest(struct request *request)
{
    /* Acquire: pairs with the last real release. */
    uint32_t seen = __atomic_load_n(word_of(request->core), __ATOMIC_ACQUIRE);
    return word_is_open(seen, request->mode) && request->thread->holding.elided < MAX_ELIDED &&
           swap_hle(request, seen);
}

static int acquire(struct request *request)
{
    if (request->thread->holding.elision == ELISION_HLE && nest(request))
        return 0;
    return tsxlock_elide(request, try_hle);
}

static const char *obstacle(const tsx_support_t *support)
{
    return support->hle_reason;
}

const struct backend tsxlock_backend_hle = {
    .id = TSX_BACKEND_HLE,
    .name = "hle",
    .elides = true,
    .hides_causes = true,
    .uses_word_queue = true,
    .obstacle = obstacle,
    .shortcut = shortcut,
    .acquire = acquire,
    .release = tsxlock_word_release,
    .owner = tsxlock_word_owner,
    .destroy = tsxlock_word_destroy,
    .forget_waiters = tsxlock_word_forget_waiters,
};
