/* Partitions that one worker at a time serves, so that their queues need no locks: what every
 * exclusive schedule is made of. Such a schedule's state starts with a `struct exclusive`. */
#ifndef PDES_SCHEDULE_EXCLUSIVE_H
#define PDES_SCHEDULE_EXCLUSIVE_H

#include "schedule/team.h"
#include "sync/pending.h"

struct partition {
    alignas(CACHE_LINE) struct participant participant;
    struct pending pending;
    struct stall stall;
    bool started;
};

struct exclusive {
    struct partition *partitions;
    struct own_outbox {
        alignas(CACHE_LINE) struct outbox outbox;
    } * outboxes; /* by worker */
};

bool exclusive_create(struct team *team);
void exclusive_destroy(struct team *team);
net_deliver_t exclusive_deliver;

/* One step of a partition that no other worker is serving. All that it sends is on its way when
 * this returns, so any worker may take the next. Returns false if there was nothing to do. */
bool exclusive_serve(struct worker *worker, struct partition *partition);

#endif
