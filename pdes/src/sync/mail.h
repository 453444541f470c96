/* Events on their way to another partition or rank.
 *
 * An outbox copies them, by value, into a parcel for each route. So a receiver reads a few
 * neighbouring cache lines, and no event's memory is shared. Parcels arrive in the order in which
 * they were sent, so an anti-message never overtakes its event.
 */
#ifndef PDES_SYNC_MAIL_H
#define PDES_SYNC_MAIL_H

#include "core/context.h"

struct parcel {
    struct parcel *next;
    uint32_t used; /* bytes */
    uint32_t capacity;
    alignas(EVENT_ALIGNMENT) char bytes[];
};

/* Any thread sends to it, and one at a time takes from it. */
struct inbox {
    alignas(CACHE_LINE) _Atomic(struct parcel *) newest;
};

struct outbox {
    struct inbox *inboxes;  /* by route */
    struct parcel **open;   /* by route */
    route_t *routes_opened; /* those of `open` that are not NULL */
    uint32_t opened;
};

/* An empty parcel with room for at least `size` bytes, or NULL after failing the run. */
struct parcel *parcel_new(struct pdes_lp *context, size_t size);
/* Frees a parcel, and returns the next. */
struct parcel *parcel_free(struct pdes_lp *context, struct parcel *parcel);

/* Everything that has arrived, oldest first. */
struct parcel *inbox_take(struct inbox *inbox);

/* Returns false without memory. Destroy it in either case. */
bool outbox_init(struct outbox *outbox, struct inbox *inboxes, uint32_t routes);
void outbox_destroy(struct outbox *outbox);
void outbox_flush(struct outbox *outbox);

/* The slow half of outbox_put(). */
struct parcel *outbox_open(struct outbox *outbox, struct pdes_lp *context, route_t route,
                           size_t size);

static inline const struct event *parcel_first(const struct parcel *parcel)
{
    return (const struct event *)parcel->bytes;
}

static inline const struct event *parcel_end(const struct parcel *parcel)
{
    return (const struct event *)(parcel->bytes + parcel->used);
}

static inline bool parcel_has_room(const struct parcel *parcel, size_t size)
{
    return parcel != NULL && size <= parcel->capacity - parcel->used;
}

static inline void parcel_put(struct parcel *parcel, const struct event *event)
{
    event_copy((struct event *)(parcel->bytes + parcel->used), event);
    parcel->used += (uint32_t)event_bytes(event);
}

static inline void outbox_put(struct outbox *outbox, struct pdes_lp *context, route_t route,
                              const struct event *event)
{
    struct parcel *parcel = outbox->open[route];
    if (!parcel_has_room(parcel, event_bytes(event)))
        parcel = outbox_open(outbox, context, route, event_bytes(event));
    if (parcel != NULL)
        parcel_put(parcel, event);
}

#endif
