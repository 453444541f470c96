/* `spin`: a bare loop of compare-and-swap, as a baseline. It does not look before it swaps, back
 * off or queue. It only gives way after very many tries, so that a holder which needs the CPU gets
 * it. */
#include "word.h"

enum {
    TRIES_IN_A_ROW = 4096
};

/* `*seen` is what the last swap found. */
static bool try_swap(struct request *request, uint32_t *seen)
{
    if (!word_admits(*seen, request))
        *seen = 0;
    do {
        uint32_t entered = word_entered(*seen, request->mode, request->thread->owner);
        if (word_swap(word_of(request->core), seen, entered))
            return true;
    } while (word_admits(*seen, request));
    return false;
}

static int keep_trying(struct request *request, uint32_t seen)
{
    uint32_t tries = 0;
    do {
        if (is_late(request)) {
            tsxlock_word_withdraw(request);
            return ETIMEDOUT;
        }
        /* As under every backend, a writer that waits for readers may keep new ones out. */
        if ((seen & (WORD_SHARED | WORD_CLAIMED)) == WORD_SHARED && !prefers_readers(request->core))
            request->has_claimed |= word_swap(word_of(request->core), &seen, seen | WORD_CLAIMED);
        cpu_pause();
        if (++tries % TRIES_IN_A_ROW == 0)
            os_give_way(tries / TRIES_IN_A_ROW);
    } while (!try_swap(request, &seen));
    return 0;
}

static int acquire(struct request *request)
{
    uint32_t seen = 0;
    if (try_swap(request, &seen))
        return 0;
    if (request->deadline == NO_WAIT)
        return EBUSY;
    uint64_t began = begin_wait(request);
    int error = keep_trying(request, seen);
    end_wait(request, began);
    return error;
}

const struct backend tsxlock_backend_spin = {
    .id = TSX_BACKEND_SPIN,
    .name = "spin",
    .swaps_word = true,
    .acquire = acquire,
    .release = tsxlock_word_release,
    .owner = tsxlock_word_owner,
    .destroy = tsxlock_word_destroy,
    .forget_waiters = tsxlock_word_forget_waiters,
};
