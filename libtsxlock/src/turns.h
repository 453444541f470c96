/* What the queue locks `ticket` and `mcs` share.
 *
 * The lock itself is the word, as for `cas`. Beside it is a queue of the backend's own, and only
 * the head of that queue competes for the word. It passes the turn on as soon as it has the word,
 * so a release has nothing to do with the queue. Linux builds its queued spin lock the same way.
 *
 * With more threads than CPUs, strict turns would cost a sleep and a wake for every acquisition. So
 * when the turn passes to a thread that is asleep, the queue is marked STALLED until that one runs,
 * and meanwhile a newcomer may take a free word. A call with a deadline could not leave the queue,
 * and so does not join it. Nor does a thread that a signal has put in the word's own queue, or a
 * reader of a lock that prefers readers.
 */
#ifndef TSXLOCK_TURNS_H
#define TSXLOCK_TURNS_H

#include "word.h"

/* The other bits of the queue are the backend's, and are zero when it is empty. */
#define QUEUE_STALLED 1U

enum {
    TURN_SPIN_CYCLES = 32768 /* before a thread that is not the head sleeps */
};

struct queue_operations {
    /* Joins the queue, and returns as its head; or returns false if it is full. */
    bool (*await_turn)(struct request *request);
    void (*pass_turn)(struct request *request);
};

#pragma GCC visibility push(hidden)

/* The operations of struct backend. */
int tsxlock_take_in_turn(struct request *request, const struct queue_operations *operations);
int tsxlock_queue_destroy(struct tsx_core *core, bool rwlock);
void tsxlock_queue_forget_waiters(struct tsx_core *core);

#pragma GCC visibility pop

static inline uint32_t *queue_of(struct tsx_core *core)
{
    return &core->state.queued.queue;
}

#endif
