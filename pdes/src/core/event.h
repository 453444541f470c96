/* An event, and the total order of events. */
#ifndef PDES_CORE_EVENT_H
#define PDES_CORE_EVENT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <pdes/model.h>

/* The payload follows the header, padded to EVENT_ALIGNMENT. An event holds no pointers, so a copy
 * of its bytes is the same event, in another thread's pool or on another machine. */
struct event {
    double time;    /* never negative or NaN */
    uint64_t cause; /* causal depth in the high half, sender in the low half */
    /* Twice the sender's send count, plus one; its anti-message has the even number just below.
     * The count is never rolled back. That leaves the order of an LP's committed sends as it is,
     * and gives an event that is sent again a key of its own. */
    uint64_t serial;
    pdes_id_t lp; /* the destination */
    union {
        uint32_t size; /* of the payload */
        uint32_t slot; /* in a token of a removable queue: the queue's to use */
    };
};

enum {
    EVENT_ALIGNMENT = 16
};

static inline bool event_before(const struct event *one, const struct event *other)
{
    if (one->time != other->time)
        return one->time < other->time;
    if (one->cause != other->cause)
        return one->cause < other->cause;
    return one->serial < other->serial;
}

static inline uint64_t event_cause(uint32_t depth, pdes_id_t sender)
{
    return (uint64_t)depth << 32 | sender;
}

static inline uint32_t event_depth(const struct event *event)
{
    return (uint32_t)(event->cause >> 32);
}

static inline pdes_id_t event_sender(const struct event *event)
{
    return (pdes_id_t)event->cause;
}

/* Sets the key and the destination of what `running` sends as its LP's send number `count`. */
static inline void event_address(struct event *event, const struct event *running, uint64_t count,
                                 pdes_id_t destination, double time)
{
    event->cause = event_cause(time == running->time ? event_depth(running) + 1 : 0, running->lp);
    event->time = time;
    event->serial = 2 * count + 1;
    event->lp = destination;
}

static inline bool event_is_anti(const struct event *event)
{
    return event->serial % 2 == 0;
}

static inline bool event_cancels(const struct event *anti, const struct event *event)
{
    return event_is_anti(anti) && anti->serial + 1 == event->serial &&
           anti->cause == event->cause && anti->lp == event->lp;
}

/* A key that comes before every event at a time, or after them all, and cancels none. */
static inline struct event event_bound(double time, bool after)
{
    return (struct event){.time = time, .cause = after ? UINT64_MAX : 0, .lp = UINT32_MAX};
}

static inline size_t padded(size_t size)
{
    return (size + EVENT_ALIGNMENT - 1) & -(size_t)EVENT_ALIGNMENT;
}

static inline size_t event_bytes_for(size_t payload)
{
    return sizeof(struct event) + padded(payload);
}

static inline double earlier(double one, double other)
{
    return one < other ? one : other;
}

static inline size_t event_bytes(const struct event *event)
{
    return event_bytes_for(event->size);
}

/* Most payloads are a piece or two, which this copies sooner than a call of memcpy() would. */
static inline void copy_pieces(void *to, const void *from, size_t size)
{
    if (size > 4 * (size_t)EVENT_ALIGNMENT) {
        memcpy(to, from, size);
        return;
    }
    for (size_t offset = 0; offset < size; offset += EVENT_ALIGNMENT)
        __builtin_memcpy((char *)to + offset, (const char *)from + offset, EVENT_ALIGNMENT);
}

/* Field by field: a wider load of a header that was just written would wait for the stores. */
static inline void event_copy(struct event *to, const struct event *from)
{
    to->time = from->time;
    to->cause = from->cause;
    to->serial = from->serial;
    to->lp = from->lp;
    to->size = from->size;
    copy_pieces(to + 1, from + 1, padded(from->size));
}

/* The event that follows in a run of them. */
static inline const struct event *event_next(const struct event *event)
{
    return (const struct event *)((const char *)event + event_bytes(event));
}

#endif
