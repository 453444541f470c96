/* A thread's place for running model code: what the model sees as pdes_lp_t.
 *
 * Running a handler changes its LP, and leaves what it sent in `outgoing` and what it wrote in
 * `notes`. The caller takes both from there, so no lock is ever held while model code runs.
 */
#ifndef PDES_CORE_CONTEXT_H
#define PDES_CORE_CONTEXT_H

#include "core/event.h"
#include "core/hash.h"
#include "core/kernel.h"
#include "core/note.h"

struct pdes_lp {
    alignas(CACHE_LINE) struct kernel *kernel;
    struct lp *lp;
    const struct event *event; /* the one running */
    bool replaying;            /* so what it sends and writes is already out */

    size_t headroom; /* bytes before each event, for a shared schedule's links */
    size_t rounding; /* one less than the unit of an event's block */
    struct event **outgoing;
    size_t outgoing_count;
    size_t outgoing_capacity;
    struct note *notes; /* newest first */

    struct pool pool;
};

void context_init(struct pdes_lp *context, struct kernel *kernel);
void context_destroy(struct pdes_lp *context);

/* Fails the run after an allocation from the pool has failed. */
void context_out_of_memory(struct pdes_lp *context) __attribute__((cold));
bool context_grow_outgoing(struct pdes_lp *context);

/* Resizes an LP's state and keeps its first `keep` bytes. Returns false after a failure. */
bool context_resize(struct pdes_lp *context, struct lp *lp, uint32_t size, uint32_t keep);
/* Takes an LP back to an earlier version, and to a copy of the state that it had then. */
void context_restore(struct pdes_lp *context, struct lp *lp, const struct lp_version *version,
                     const void *state);

/* Gives an LP its first state and runs the model's `start`. */
void context_start(struct pdes_lp *context, pdes_id_t id);

/* Returns NULL after failing the run. */
static inline void *context_allocate(struct pdes_lp *context, size_t size)
{
    void *block = pool_allocate(&context->pool, size);
    if (block == NULL)
        context_out_of_memory(context);
    return block;
}

static inline size_t context_event_block(const struct pdes_lp *context, size_t payload)
{
    return (context->headroom + sizeof(struct event) + payload + context->rounding) &
           ~context->rounding;
}

static inline struct event *context_new_event(struct pdes_lp *context, size_t payload)
{
    char *block = context_allocate(context, context_event_block(context, payload));
    return block == NULL ? NULL : (struct event *)(block + context->headroom);
}

static inline struct event *context_copy_event(struct pdes_lp *context, const struct event *event)
{
    struct event *copy = context_new_event(context, event->size);
    if (copy != NULL)
        event_copy(copy, event);
    return copy;
}

static inline void context_free_event(struct pdes_lp *context, struct event *event)
{
    pool_free(&context->pool, (char *)event - context->headroom,
              context_event_block(context, event->size));
}

/* Takes NULL, the result of a failed allocation, for nothing. */
static inline void context_post(struct pdes_lp *context, struct event *event)
{
    if (event == NULL)
        return;
    if (context->outgoing_count < context->outgoing_capacity || context_grow_outgoing(context))
        context->outgoing[context->outgoing_count++] = event;
}

static inline struct note *context_take_notes(struct pdes_lp *context)
{
    struct note *notes = context->notes;
    context->notes = NULL;
    return notes;
}

static inline void context_handle(struct pdes_lp *context, struct lp *lp, const struct event *event)
{
    struct lp_version *version = &lp->version;
    uint64_t digest = hash_real(version->digest, event->time);
    digest = hash_word(digest, (uint64_t)event->size << 32 | event_sender(event));
    version->digest = hash_words(digest, event + 1, event->size);
    version->time = event->time;
    if (version->failed)
        return;

    context->lp = lp;
    context->event = event;
    const pdes_model_t *model = &context->kernel->model;
    pdes_event_t view = {event->time, event + 1, event->size, event_sender(event)};
    model->handle(context, &view, model->data);
}

#endif
