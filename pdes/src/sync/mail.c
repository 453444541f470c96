#include "sync/mail.h"

#include <stdlib.h>

#include "core/machine.h"

enum {
    /* Not the size of a history's chunk, which would then be written into lines that another core
     * holds. */
    PARCEL_BYTES = POOL_LARGEST - POOL_LARGEST / 8
};

struct parcel *parcel_new(struct pdes_lp *context, size_t size)
{
    size += sizeof(struct parcel);
    size = size < PARCEL_BYTES ? PARCEL_BYTES : size;
    struct parcel *parcel = context_allocate(context, size);
    if (parcel != NULL)
        *parcel = (struct parcel){.capacity = (uint32_t)(size - sizeof *parcel)};
    return parcel;
}

struct parcel *parcel_free(struct pdes_lp *context, struct parcel *parcel)
{
    struct parcel *next = parcel->next;
    pool_free(&context->pool, parcel, sizeof *parcel + parcel->capacity);
    return next;
}

static void inbox_send(struct inbox *inbox, struct parcel *parcel)
{
    parcel->next = NULL;
    /* Releases the parcel's bytes to inbox_take(). */
    while (!atomic_compare_exchange_weak_explicit(&inbox->newest, &parcel->next, parcel,
                                                  memory_order_release, memory_order_relaxed))
        continue;
}

struct parcel *inbox_take(struct inbox *inbox)
{
    if (atomic_load_explicit(&inbox->newest, memory_order_relaxed) == NULL)
        return NULL;
    struct parcel *newest = atomic_exchange_explicit(&inbox->newest, NULL, memory_order_acquire);
    struct parcel *oldest = NULL;
    while (newest != NULL) {
        /* Each line is in another core's cache: ask for them all at once. */
        for (size_t offset = CACHE_LINE;
             offset < PARCEL_BYTES && offset < newest->used + CACHE_LINE; offset += CACHE_LINE)
            __builtin_prefetch((char *)newest + offset);
        struct parcel *older = newest->next;
        newest->next = oldest;
        oldest = newest;
        newest = older;
    }
    return oldest;
}

bool outbox_init(struct outbox *outbox, struct inbox *inboxes, uint32_t routes)
{
    *outbox = (struct outbox){
        .inboxes = inboxes,
        .open = lines_allocate(routes, sizeof *outbox->open),
        .routes_opened = lines_allocate(routes, sizeof *outbox->routes_opened),
    };
    return outbox->open != NULL && outbox->routes_opened != NULL;
}

void outbox_destroy(struct outbox *outbox)
{
    free(outbox->open);
    free(outbox->routes_opened);
}

struct parcel *outbox_open(struct outbox *outbox, struct pdes_lp *context, route_t route,
                           size_t size)
{
    struct parcel *parcel = parcel_new(context, size);
    if (parcel == NULL)
        return NULL;
    /* Its lines were last read on another core. */
    for (size_t offset = CACHE_LINE; offset < PARCEL_BYTES; offset += CACHE_LINE)
        machine_prefetch_to_write((char *)parcel + offset);
    if (outbox->open[route] == NULL)
        outbox->routes_opened[outbox->opened++] = route;
    else
        inbox_send(&outbox->inboxes[route], outbox->open[route]);
    outbox->open[route] = parcel;
    return parcel;
}

void outbox_flush(struct outbox *outbox)
{
    while (outbox->opened > 0) {
        route_t route = outbox->routes_opened[--outbox->opened];
        inbox_send(&outbox->inboxes[route], outbox->open[route]);
        outbox->open[route] = NULL;
    }
}
