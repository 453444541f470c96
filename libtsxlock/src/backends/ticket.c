/* `ticket`: each waiter draws a number, and all of them poll the number that is being served.
 *
 *     31           17  16   15          1      0
 *     | next to draw | 0 |  being served | STALLED |
 */
#include "turns.h"

enum {
    NUMBERS = 1 << 15,
    SERVED_SHIFT = 1,
    DRAWN_SHIFT = 17,
};

static uint32_t served(uint32_t queue)
{
    return (queue >> SERVED_SHIFT) % NUMBERS;
}

static uint32_t drawn(uint32_t queue)
{
    return queue >> DRAWN_SHIFT;
}

static struct key key_of(const struct tsx_core *core, uint32_t number)
{
    return (struct key){core, FOR_TICKET + number};
}

static bool is_served(struct tsx_core *core, uint32_t number)
{
    return served(load_relaxed(queue_of(core))) == number;
}

static void sleep_until_served(struct request *request, uint32_t number)
{
    struct waiter *waiter = &request->thread->waiter;
    tsxlock_enqueue(waiter, key_of(request->core, number));
    /* Pairs with the addition in pass_turn(): of two changes to one word, the later sees all that
     * came before the earlier. So this sees its turn, or that finds this thread enqueued. */
    __atomic_fetch_add(queue_of(request->core), 0, __ATOMIC_ACQ_REL);
    while (!is_served(request->core, number))
        tsxlock_park(waiter, NO_DEADLINE);
    tsxlock_dequeue(waiter);
}

static bool await_turn(struct request *request)
{
    uint32_t queue = load_relaxed(queue_of(request->core));
    do {
        if ((drawn(queue) + 1) % NUMBERS == served(queue))
            return false;
    } while (!word_swap(queue_of(request->core), &queue, queue + (1U << DRAWN_SHIFT)));

    uint64_t start = cpu_cycles();
    while (!is_served(request->core, drawn(queue))) {
        if (cpu_cycles() - start < TURN_SPIN_CYCLES)
            cpu_pause();
        else
            sleep_until_served(request, drawn(queue));
    }
    return true;
}

static void pass_turn(struct request *request)
{
    struct tsx_core *core = request->core;
    uint32_t queue = load_relaxed(queue_of(core));
    uint32_t own = served(queue);
    uint32_t next = (own + 1) % NUMBERS;
    while (drawn(queue) == next) {
        if (word_swap(queue_of(core), &queue, 0)) /* it was the last, so the numbers start again */
            return;
    }
    queue = __atomic_add_fetch(queue_of(core), (next - own) << SERVED_SHIFT, __ATOMIC_ACQ_REL);
    if (tsxlock_is_surely_empty(key_of(core, next)))
        return;
    /* Unless that thread has come and gone, after which nobody would clear the mark. */
    while (served(queue) == next && drawn(queue) != next &&
           !word_swap(queue_of(core), &queue, queue | QUEUE_STALLED))
        continue;
    tsxlock_wake_first(key_of(core, next));
}

static const struct queue_operations tickets = {await_turn, pass_turn};

static int acquire(struct request *request)
{
    return tsxlock_take_in_turn(request, &tickets);
}

const struct backend tsxlock_backend_ticket = {
    .id = TSX_BACKEND_TICKET,
    .name = "ticket",
    .swaps_word = true,
    .uses_word_queue = true,
    .acquire = acquire,
    .release = tsxlock_word_release,
    .owner = tsxlock_word_owner,
    .destroy = tsxlock_queue_destroy,
    .forget_waiters = tsxlock_queue_forget_waiters,
};
