/* An event's time beside its address, so that ordering touches the event itself only on a tie. */
#ifndef PDES_QUEUE_ENTRY_H
#define PDES_QUEUE_ENTRY_H

#include "core/event.h"

struct entry {
    double time;
    struct event *event;
};

static inline struct entry entry_of(struct event *event)
{
    return (struct entry){event->time, event};
}

static inline bool entry_before(struct entry one, struct entry other)
{
    if (__builtin_expect(one.time == other.time, 0))
        return event_before(one.event, other.event);
    return one.time < other.time;
}

#endif
