/* Least-timestamp-first queues: one interface, and a table of types.
 *
 * A queue orders pointers to events that the caller owns, by event_before(); equal keys leave in
 * any order. An event's key stays unchanged while it is queued. Unless its type is concurrent, a
 * queue is used by one thread at a time.
 *
 * A growing queue holds a whole partition's events. A removable one holds one token for each LP
 * and is used inside transactions: it takes all its memory when created, and never calls the
 * allocator or the system afterwards.
 */
#ifndef PDES_QUEUE_QUEUE_H
#define PDES_QUEUE_QUEUE_H

#include <pdes/run.h>

#include "queue/entry.h"

struct queue_options {
    /* 0 for a growing queue. Otherwise the queue is removable and holds at most this many tokens,
     * whose `lp` fields are distinct and below it. Tokens outlive the queue, and move between
     * queues. */
    uint32_t tokens;
    uint32_t threads; /* that may use a concurrent queue; each passes its own number below this */
};

/* Every type's structure starts with this. Call a queue through its own table: a type may have one
 * for each flavour. */
struct queue {
    const struct queue_type *type;
};

/* Events that will leave some pops from now, and that should be in the cache already. */
struct soon {
    const struct entry *entries; /* valid until the queue's next call */
    size_t count;
};

struct queue_type {
    const char *name;
    /* Needs no lock, and is always removable. Its order is relaxed: `pop` gives an early token,
     * which may not be the earliest, and may miss one while another thread is at work. */
    bool concurrent;

    struct queue *(*create)(const struct queue_options *options); /* NULL without memory */
    void (*destroy)(struct queue *queue);

    /* Returns false, with the queue as it was, if a growing queue cannot get memory. */
    bool (*push)(struct queue *queue, struct event *event, uint32_t thread);
    /* Takes the earliest event if its time is at most `limit`, or else returns NULL. Never fails.
     * Alone in a concurrent queue, a thread gets a token whenever one is within the limit. */
    struct event *(*pop)(struct queue *queue, double limit, uint32_t thread);
    /* Takes a token out of a removable queue. Returns false if it has been popped since it was
     * pushed here; it is then in no queue. */
    bool (*remove)(struct queue *queue, struct event *token, uint32_t thread);
    /* The earliest time, or INFINITY if empty. In a concurrent queue: at most the time of each
     * token that is queued throughout the call, and exact when no other thread is at work; there
     * it takes time in proportion to `tokens`. */
    double (*floor)(struct queue *queue, uint32_t thread);

    /* Growing queues only. Pops like `pop`, and gives a hint for prefetching: mostly none, and
     * now and then a batch, because a prefetch that misses the TLB holds the processor up, and
     * only those that are close together overlap. */
    struct event *(*pop_ahead)(struct queue *queue, double limit, struct soon *soon);
    /* The bytes that the queue holds. A growing queue gives memory back as it empties. */
    size_t (*memory)(const struct queue *queue);
};

/* NULL for a value that names no type, and for PDES_QUEUE_DEFAULT. */
const struct queue_type *queue_type_of(pdes_queue_type_t type);

#endif
