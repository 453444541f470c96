#include "sync/sequential.h"

#include "sync/check.h"
#include "sync/pending.h"

enum {
    BATCH = 256 /* events between looks at the queue's memory and at the caller's wishes */
};

struct sequence {
    struct pdes_lp context;
    struct pending pending;
    struct stall stall;
    struct tally tally;
    double now;
};

/* Nothing is speculative here, so what a handler did takes effect at once. */
static inline void take_effect(struct sequence *sequence)
{
    struct pdes_lp *context = &sequence->context;
    for (size_t index = 0; index < context->outgoing_count; index++)
        pending_push(&sequence->pending, context, context->outgoing[index]);
    context->outgoing_count = 0;
    if (context->notes != NULL)
        notes_publish(context->kernel, &context->pool, context_take_notes(context));
    if (context->pool.over_limit)
        kernel_over_limit(context->kernel, sequence->now);
}

/* Runs a batch of the events up to `limit`. Returns false if it found no more, or failed. */
static bool run_batch(struct sequence *sequence, double limit)
{
    struct pdes_lp *context = &sequence->context;
    struct kernel *kernel = context->kernel;
    pending_charge(&sequence->pending, context);
    for (unsigned count = 0; count < BATCH; count++) {
        struct event *event = pending_pop(&sequence->pending, kernel, limit);
        if (event == NULL || kernel_stopping(kernel))
            return false;
        sequence->now = event->time;
        if (stall_count(&sequence->stall, kernel, event))
            kernel_stuck(kernel, event->time, event->lp);

        struct lp *lp = kernel_lp(kernel, event->lp);
        if (kernel->config.check_model)
            check_handle(context, lp, event);
        else
            context_handle(context, lp, event);
        context_free_event(context, event);
        take_effect(sequence);
        sequence->tally.processed++;
    }
    return true;
}

static void run_events(struct sequence *sequence)
{
    struct kernel *kernel = sequence->context.kernel;
    double limit = INFINITY;
    while (run_batch(sequence, limit)) {
        /* An interrupted run finishes the present time, so that it equals a shorter one. */
        if (!kernel_progress(kernel, sequence->now, sequence->tally.processed))
            limit = sequence->now;
    }
    double next = pending_floor(&sequence->pending);
    if (next < INFINITY)
        kernel_interrupted(kernel, next);
}

void sequential_run(struct kernel *kernel)
{
    struct sequence sequence = {0};
    context_init(&sequence.context, kernel);
    if (pending_init(&sequence.pending, kernel)) {
        for (pdes_id_t id = 0; id < kernel->model.lp_count && !kernel_stopping(kernel); id++) {
            context_start(&sequence.context, id);
            take_effect(&sequence);
        }
        run_events(&sequence);
    }
    kernel_add_tally(kernel, &sequence.tally);
    pending_destroy(&sequence.pending);
    context_destroy(&sequence.context);
}
