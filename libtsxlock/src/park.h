/* The parking lot: queues of waiting threads, kept apart from what they wait for.
 *
 * A lock has no room for a queue, and its memory may be freed as soon as it is released. So a queue
 * is found by a key, in one table for the whole process. An address in a key is never read.
 *
 * Each thread sleeps on a semaphore of its own. Another thread *posts* it, which costs a system
 * call only if it is really asleep. A post that comes early is kept, and ends the next sleep at
 * once.
 */
#ifndef TSXLOCK_PARK_H
#define TSXLOCK_PARK_H

#include "latch.h"

#pragma GCC visibility push(hidden)

/* One address can have several queues. */
typedef enum purpose {
    FOR_NOTHING,
    FOR_WORD,
    FOR_SIGNAL,
    FOR_MENDING, /* see fork.h */
    FOR_TICKET,  /* plus its number */
} purpose_t;

struct key {
    const void *address;
    uint32_t purpose;
};

/* A thread's place in a queue. Its memory is never unmapped, so a late wake does no harm. */
struct waiter {
    uint32_t semaphore;          /* atomic */
    struct key key;              /* its members are atomic; FOR_NOTHING when it is in no queue */
    struct waiter *next, *prior; /* a ring, in the order of arrival */
};

/* The queues of all the keys that hash alike. */
struct bucket {
    TSX_OWN_LINE latch_t latch;
    struct waiter *first; /* atomic */
};

enum {
    BUCKETS = 256
};

/* Returns the key's bucket, latched. The next three calls need that. No thread latches two. */
struct bucket *tsxlock_latch_bucket(struct key key);
void tsxlock_append(struct bucket *bucket, struct waiter *waiter, struct key key);
void tsxlock_remove(struct bucket *bucket, struct waiter *waiter);
/* The first waiter for the key that comes after `after`, or from the start if that is NULL. */
struct waiter *tsxlock_next_waiter(const struct bucket *bucket, const struct waiter *after,
                                   struct key key);

/* These latch the bucket themselves. A thread enqueues itself, and then looks again at what it
 * waits for. Leaving returns whether others remain. */
void tsxlock_enqueue(struct waiter *waiter, struct key key);
void tsxlock_enqueue_first(struct waiter *waiter, struct key key);
bool tsxlock_dequeue(struct waiter *waiter);

/* Whether no thread is queued for the key. It may say no in vain, but costs no latch. */
bool tsxlock_is_surely_empty(struct key key);

/* Posts the first waiter for the key, if any. That one stays in the queue until it leaves. */
void tsxlock_wake_first(struct key key);

/* Forgets any post. For a thread that no other can find yet. */
void tsxlock_reset(struct waiter *waiter);

void tsxlock_post(struct waiter *waiter);
bool tsxlock_is_asleep(const struct waiter *waiter);

/* Each returns whether the caller was posted, and uses the post up. The first spins for about that
 * many cycles. The second sleeps, and returns false only once the deadline has passed. */
bool tsxlock_poll(struct waiter *waiter, uint32_t cycles);
bool tsxlock_park(struct waiter *waiter, uint64_t deadline);

/* Sleeps as tsxlock_park() does, but leaves the post. So the caller may be cancelled anywhere. */
void tsxlock_doze(struct waiter *waiter, uint64_t deadline);

#pragma GCC visibility pop

static inline purpose_t purpose_of(const struct waiter *waiter)
{
    return (purpose_t)load_relaxed(&waiter->key.purpose);
}

#endif
