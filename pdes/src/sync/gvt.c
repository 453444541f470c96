#include "sync/gvt.h"

#include <stdlib.h>

enum {
    /* Of one participant's history: what narrows the window, and what stops it at once. Large
     * states count for less, or they would leave no window at all. */
    CROWDED_BYTES = 1024 << 10,
    MOST_BYTES = 1280 << 10,
    CHECKPOINT_DISCOUNT = 32,
    /* A loop that a late straggler will cancel must not look stuck within a round or two. */
    MOST_STALLED = 1024,
};

bool gvt_init(struct gvt *gvt, struct kernel *kernel, uint32_t participants, bool distributed)
{
    *gvt = (struct gvt){
        .round = 1,
        .waiting = participants,
        .kernel = kernel,
        .reports = lines_allocate(participants, sizeof *gvt->reports),
        .participants = participants,
        .distributed = distributed,
    };
    planner_init(&gvt->planner, kernel);
    gvt->plan = gvt->planner.plan;
    if (gvt->reports == NULL)
        kernel_out_of_memory(kernel);
    return gvt->reports != NULL;
}

void gvt_destroy(struct gvt *gvt)
{
    free(gvt->reports);
}

const struct report *gvt_take_closed(struct gvt *gvt)
{
    if (!atomic_load_explicit(&gvt->is_closed, memory_order_acquire))
        return NULL;
    atomic_store_explicit(&gvt->is_closed, false, memory_order_relaxed);
    return &gvt->closed;
}

void gvt_advance(struct gvt *gvt, struct pdes_lp *context, const struct report *total)
{
    struct kernel *kernel = gvt->kernel;
    if (total->notes != NULL)
        notes_publish(kernel, &context->pool, total->notes);
    if (!kernel_stopping(kernel))
        planner_next(&gvt->planner, kernel, &total->summary);
    if (kernel_stopping(kernel))
        return;

    gvt->plan = gvt->planner.plan;
    atomic_store_explicit(&gvt->waiting, gvt->participants, memory_order_relaxed);
    /* Pairs with gvt_round(): hands on the plan, and all that was sent before the reports. */
    atomic_fetch_add_explicit(&gvt->round, 1, memory_order_release);
}

static void close_round(struct gvt *gvt, struct pdes_lp *context)
{
    struct report *total = &gvt->closed;
    *total = (struct report){.summary.least = INFINITY};
    for (uint32_t index = 0; index < gvt->participants; index++) {
        summary_add(&total->summary, &gvt->reports[index].summary);
        notes_join(&total->notes, gvt->reports[index].notes);
    }

    const struct kernel *kernel = gvt->kernel;
    struct summary *summary = &total->summary;
    if (kernel->config.memory_limit != 0) {
        size_t used = store_used(&kernel->store);
        summary->over_limit = used > kernel->store.limit;
        summary->crowded |= used + summary->speculative > kernel->store.limit;
    }
    const struct planner *planner = &gvt->planner;
    if (!isinf(planner->plan.gvt))
        summary->interrupted = !kernel_progress(
            kernel, planner->plan.gvt, planner->last.processed - planner->last.rolled_back);

    if (gvt->distributed)
        atomic_store_explicit(&gvt->is_closed, true, memory_order_release);
    else
        gvt_advance(gvt, context, total);
}

void participant_init(struct participant *participant, uint32_t index)
{
    *participant = (struct participant){.least_sent = INFINITY, .index = index};
}

bool participant_adopt(struct participant *participant, const struct gvt *gvt,
                       struct pdes_lp *context)
{
    uint32_t round = gvt_round(gvt);
    if (round == participant->adopted)
        return false;
    participant->adopted = round;
    participant->plan = gvt->plan;
    participant->report.notes = history_commit(&participant->history, context, gvt->plan.gvt);
    if (participant->plan.command == COMMAND_PURGE)
        history_purge(&participant->history, context, !participant->plan.again);
    return true;
}

static size_t weight(const struct history *history)
{
    return history->held + history->saved / CHECKPOINT_DISCOUNT;
}

void participant_report(struct participant *participant, struct gvt *gvt, struct pdes_lp *context,
                        double floor)
{
    const struct history *history = &participant->history;
    struct summary *summary = &participant->report.summary;
    summary->least = earlier(floor, participant->least_sent);
    summary->processed = history->tally.processed;
    summary->rolled_back = history->tally.rolled_back;
    summary->speculative = history->held + history->saved;
    summary->crowded = weight(history) > CROWDED_BYTES;
    if (summary->stalled > MOST_STALLED)
        summary->stalled = MOST_STALLED;
    if (gvt->kernel->config.memory_limit != 0)
        pool_settle(&context->pool);

    gvt->reports[participant->index] = participant->report;
    participant->report = (struct report){0};
    participant->least_sent = INFINITY;
    /* Releases this report to, and acquires the others for, whoever is last. */
    if (atomic_fetch_sub_explicit(&gvt->waiting, 1, memory_order_acq_rel) == 1)
        close_round(gvt, context);
}

double participant_horizon(const struct participant *participant, const struct pdes_lp *context)
{
    const struct plan *plan = &participant->plan;
    bool hold_back = context->pool.over_limit || weight(&participant->history) > MOST_BYTES;
    return hold_back ? earlier(plan->horizon, plan->gvt) : plan->horizon;
}

void participant_start(struct participant *participant, struct pdes_lp *context, pdes_id_t id)
{
    context_start(context, id);
    history_hold_notes(&participant->history, context);
}

void participant_take_back(struct participant *participant, struct pdes_lp *context, pdes_id_t id)
{
    struct lp *lp = kernel_lp(context->kernel, id);
    double gvt = participant->plan.gvt;
    struct event kept = event_bound(gvt, participant->plan.again);
    history_roll_back(&participant->history, context, lp, &kept);
    checkpoint_collect(context, lp, gvt);
}
