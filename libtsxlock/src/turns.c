#include "turns.h"

static bool take_out_of_turn(struct request *request)
{
    uint32_t queue = load_relaxed(queue_of(request->core));
    return (queue == 0 || (queue & QUEUE_STALLED)) &&
           word_take_if_open(request->core, request->mode, request->thread->owner);
}

int tsxlock_take_in_turn(struct request *request, const struct queue_operations *operations)
{
    if (request->deadline != NO_DEADLINE || request->queued || goes_before_writers(request))
        return tsxlock_word_take(request);
    if (take_out_of_turn(request))
        return 0;

    uint32_t *queue = queue_of(request->core);
    uint64_t began = begin_wait(request);
    bool is_head = operations->await_turn(request);
    if (is_head && (load_relaxed(queue) & QUEUE_STALLED))
        __atomic_fetch_and(queue, ~QUEUE_STALLED, __ATOMIC_RELAXED);
    request->eager = is_head;
    tsxlock_word_wait_and_take(request);
    if (is_head)
        operations->pass_turn(request);
    end_wait(request, began);
    return 0;
}

/* The queue comes first: its last thread has the word before it leaves. */
int tsxlock_queue_destroy(struct tsx_core *core, bool rwlock)
{
    bool awaited = load_acquire(queue_of(core)) & ~QUEUE_STALLED;
    return awaited ? EBUSY : tsxlock_word_destroy(core, rwlock);
}

void tsxlock_queue_forget_waiters(struct tsx_core *core)
{
    tsxlock_word_forget_waiters(core);
    store_relaxed(queue_of(core), 0);
}
