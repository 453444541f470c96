/* `mcs`, after Mellor-Crummey and Scott: the waiters form a list, and each polls a flag in its own
 * record. The lock has only the list's tail, as that thread's id. */
#include "turns.h"

enum {
    LINK_LOOKS = 64, /* for a follower's link, before yielding the CPU to it */
    LINK_GAP = 32,   /* cycles */
};

static uint32_t tail_of(uint32_t queue)
{
    return queue & ~QUEUE_STALLED;
}

static bool await_turn(struct request *request)
{
    struct thread *thread = request->thread;
    store_relaxed(&thread->follower, NULL);
    tsxlock_reset(&thread->waiter);
    uint32_t queue = load_relaxed(queue_of(request->core));
    while (!word_swap(queue_of(request->core), &queue, thread->owner | (queue & QUEUE_STALLED)))
        continue;
    if (tail_of(queue) == 0)
        return true;

    /* Release: pairs with await_follower(). */
    store_release(&tsxlock_find_thread(tail_of(queue))->follower, thread);
    if (!tsxlock_poll(&thread->waiter, TURN_SPIN_CYCLES))
        tsxlock_park(&thread->waiter, NO_DEADLINE);
    return true;
}

/* It has joined, but may have been preempted before it could say so. */
static struct thread *await_follower(const struct thread *thread)
{
    struct thread *follower;
    for (uint32_t look = 0; !(follower = load_acquire(&thread->follower)); look++) {
        if (look < LINK_LOOKS)
            cpu_spin(LINK_GAP);
        else
            os_give_way(look - LINK_LOOKS);
    }
    return follower;
}

static void pass_turn(struct request *request)
{
    struct thread *thread = request->thread;
    if (!load_relaxed(&thread->follower)) {
        uint32_t queue = thread->owner;
        while (tail_of(queue) == thread->owner) {
            if (word_swap(queue_of(request->core), &queue, 0))
                return;
        }
    }
    struct waiter *next = &await_follower(thread)->waiter;
    if (tsxlock_is_asleep(next))
        __atomic_fetch_or(queue_of(request->core), QUEUE_STALLED, __ATOMIC_RELAXED);
    tsxlock_post(next);
}

static const struct queue_operations list = {await_turn, pass_turn};

static int acquire(struct request *request)
{
    return tsxlock_take_in_turn(request, &list);
}

const struct backend tsxlock_backend_mcs = {
    .id = TSX_BACKEND_MCS,
    .name = "mcs",
    .swaps_word = true,
    .uses_word_queue = true,
    .acquire = acquire,
    .release = tsxlock_word_release,
    .owner = tsxlock_word_owner,
    .destroy = tsxlock_queue_destroy,
    .forget_waiters = tsxlock_queue_forget_waiters,
};
