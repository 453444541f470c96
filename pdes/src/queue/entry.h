/* An event's time beside its address, so that ordering touches the event itself only on a tie. */
#ifndef PDES_QUEUE_ENTRY_H
#define PDES_QUEUE_ENTRY_H

#include "core/event.h"

struct entry {
    union {
        double time;
        uint64_t key; /* times are not negative, so their bits have their order */
    };
    struct event *event;
};

static inline struct entry entry_of(struct event *event)
{
    return (struct entry){.time = __builtin_fabs(event->time), .event = event}; /* for -0.0 */
}

static inline bool entry_before(struct entry one, struct entry other)
{
    if (__builtin_expect(one.key == other.key, false))
        return event_before(one.event, other.event);
    return one.key < other.key;
}

#endif
