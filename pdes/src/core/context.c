#include "core/context.h"

#include <stdlib.h>
#include <string.h>

void context_init(struct pdes_lp *context, struct kernel *kernel)
{
    *context = (struct pdes_lp){.kernel = kernel, .rounding = EVENT_ALIGNMENT - 1};
    pool_init(&context->pool, &kernel->store);
}

void context_destroy(struct pdes_lp *context)
{
    pool_settle(&context->pool);
    free(context->outgoing);
}

void context_out_of_memory(struct pdes_lp *context)
{
    if (context->pool.over_limit)
        kernel_over_limit(context->kernel, context->lp == NULL ? 0 : context->lp->version.time);
    else
        kernel_out_of_memory(context->kernel);
}

bool context_grow_outgoing(struct pdes_lp *context)
{
    size_t capacity = context->outgoing_capacity == 0 ? 64 : 2 * context->outgoing_capacity;
    struct event **outgoing = reallocarray(context->outgoing, capacity, sizeof *outgoing);
    if (outgoing == NULL) {
        kernel_out_of_memory(context->kernel);
        return false;
    }
    context->outgoing = outgoing;
    context->outgoing_capacity = capacity;
    return true;
}

bool context_resize(struct pdes_lp *context, struct lp *lp, uint32_t size, uint32_t keep)
{
    uint32_t old_size = lp->version.state_size;
    if (size != old_size && pool_block_size(size) != pool_block_size(old_size)) {
        void *state = NULL;
        if (size > 0) {
            state = context_allocate(context, size);
            if (state == NULL)
                return false;
            if (keep > 0)
                memcpy(state, lp->state, keep);
        }
        if (old_size > 0)
            pool_free(&context->pool, lp->state, old_size);
        lp->state = state;
    }
    lp->version.state_size = size;
    return true;
}

void context_restore(struct pdes_lp *context, struct lp *lp, const struct lp_version *version,
                     const void *state)
{
    if (!context_resize(context, lp, version->state_size, 0)) {
        lp->version.failed = true;
        return;
    }
    lp->version = *version;
    if (version->state_size > 0)
        memcpy(lp->state, state, version->state_size);
}

void context_start(struct pdes_lp *context, pdes_id_t id)
{
    struct kernel *kernel = context->kernel;
    const pdes_model_t *model = &kernel->model;
    struct lp *lp = kernel_lp(kernel, id);
    lp->version.random = hash_scramble(hash_scramble(kernel->config.seed) + id * HASH_GOLDEN);
    lp->version.digest = HASH_GOLDEN;

    /* At depth 0, which no event at time 0 has, starts come first and in the order of LPs. */
    struct event start = {.cause = event_cause(0, id), .lp = id};
    context->lp = lp;
    context->event = &start;
    if (model->state_size > 0)
        pdes_resize_state(context, model->state_size);
    if (model->start != NULL && !lp->version.failed)
        model->start(context, model->data);
    context->event = NULL;

    if (context->pool.over_limit)
        kernel_over_limit(kernel, 0);
}
