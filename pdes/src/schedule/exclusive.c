#include "schedule/exclusive.h"

#include <stdlib.h>

enum {
    BATCH = 1024 /* events between looks at the inbox and at GVT */
};

/* A worker's stay at a partition. */
struct visit {
    struct pdes_lp *context;
    struct kernel *kernel;
    struct partition *partition;
    struct participant *participant;
    struct outbox *outbox;
    const route_t *routes;
    struct id_range own;
};

bool exclusive_create(struct team *team)
{
    const pdes_config_t *config = &team->kernel->config;
    struct exclusive *exclusive = team->state;
    exclusive->partitions = lines_allocate(config->queues, sizeof *exclusive->partitions);
    exclusive->outboxes = lines_allocate(config->threads, sizeof *exclusive->outboxes);
    bool made = exclusive->partitions != NULL && exclusive->outboxes != NULL;
    for (uint32_t index = 0; made && index < config->queues; index++) {
        participant_init(&exclusive->partitions[index].participant, index);
        made = pending_init(&exclusive->partitions[index].pending, team->kernel);
    }
    for (uint32_t index = 0; made && index < config->threads; index++)
        made = outbox_init(&exclusive->outboxes[index].outbox, team->inboxes, team->routes);
    return made;
}

void exclusive_destroy(struct team *team)
{
    const pdes_config_t *config = &team->kernel->config;
    struct exclusive *exclusive = team->state;
    for (uint32_t index = 0; exclusive->partitions != NULL && index < config->queues; index++) {
        struct partition *partition = &exclusive->partitions[index];
        kernel_add_tally(team->kernel, &partition->participant.history.tally);
        pending_destroy(&partition->pending);
    }
    for (uint32_t index = 0; exclusive->outboxes != NULL && index < config->threads; index++)
        outbox_destroy(&exclusive->outboxes[index].outbox);
    free(exclusive->partitions);
    free(exclusive->outboxes);
}

static struct outbox *outbox_of(const struct worker *worker)
{
    const struct exclusive *exclusive = worker->team->state;
    return &exclusive->outboxes[worker->index].outbox;
}

void exclusive_deliver(struct pdes_lp *context, const struct parcel *parcel)
{
    struct outbox *outbox = outbox_of(worker_of(context));
    const route_t *routes = context->kernel->placement.routes;
    for (const struct event *event = parcel_first(parcel); event != parcel_end(parcel);
         event = event_next(event))
        outbox_put(outbox, context, routes[event->lp], event);
    outbox_flush(outbox);
}

static inline void send_outgoing(const struct visit *visit)
{
    struct pdes_lp *context = visit->context;
    for (size_t index = 0; index < context->outgoing_count; index++) {
        struct event *event = context->outgoing[index];
        if (event->lp - visit->own.first < visit->own.count ||
            visit->routes[event->lp] == visit->participant->index) {
            pending_push(&visit->partition->pending, context, event);
        } else {
            participant_sent(visit->participant, event->time);
            outbox_put(visit->outbox, context, visit->routes[event->lp], event);
            context_free_event(context, event);
        }
    }
    context->outgoing_count = 0;
}

static void receive(const struct visit *visit, struct inbox *inbox)
{
    for (struct parcel *parcel = inbox_take(inbox); parcel != NULL;
         parcel = parcel_free(visit->context, parcel)) {
        for (const struct event *event = parcel_first(parcel); event != parcel_end(parcel);
             event = event_next(event)) {
            struct event *copy = context_copy_event(visit->context, event);
            if (copy != NULL)
                pending_push(&visit->partition->pending, visit->context, copy);
        }
    }
}

/* Given an anti-message that has just left the queue: its event, if pending, is the very next.
 * Frees both and returns true, or leaves the queue as it was. */
static bool annihilate(const struct visit *visit, struct event *anti)
{
    struct pending *pending = &visit->partition->pending;
    struct event *next = pending_pop(pending, visit->kernel, anti->time);
    if (next == NULL)
        return false;
    if (!event_cancels(anti, next)) {
        pending_push(pending, visit->context, next);
        return false;
    }
    context_free_event(visit->context, next);
    context_free_event(visit->context, anti);
    return true;
}

/* Deals with an anti-message or a straggler. Returns whether the event is still to run. */
__attribute__((noinline)) static bool set_right(const struct visit *visit, struct lp *lp,
                                                struct event *event)
{
    bool anti = event_is_anti(event);
    if (anti && annihilate(visit, event))
        return false;
    history_roll_back(&visit->participant->history, visit->context, lp, event);
    send_outgoing(visit);
    if (anti)
        context_free_event(visit->context, event);
    return !anti && !kernel_failed(visit->kernel);
}

static bool run_optimistically(const struct visit *visit)
{
    struct pdes_lp *context = visit->context;
    struct participant *participant = visit->participant;
    struct pending *pending = &visit->partition->pending;
    double horizon = participant_horizon(participant, context);
    double floor = pending_floor(pending);
    if (isinf(floor))
        return false;

    double limit = earlier(horizon, floor + participant->plan.stride);
    for (unsigned count = 0; count < BATCH; count++) {
        struct event *event = pending_pop(pending, visit->kernel, limit);
        if (event == NULL) {
            participant->report.summary.blocked = true;
            return count > 0;
        }
        struct lp *lp = kernel_lp(visit->kernel, event->lp);
        if (__builtin_expect(event_is_anti(event) || history_is_straggler(lp, event), false) &&
            !set_right(visit, lp, event))
            continue;
        history_link(lp, participant_run(participant, context, lp, event));
        send_outgoing(visit);
        if (context->pool.over_limit)
            break;
    }
    return true;
}

/* Runs the whole window, in which nothing can arrive: no state is saved. */
static void run_conservatively(const struct visit *visit)
{
    struct pdes_lp *context = visit->context;
    struct participant *participant = visit->participant;
    struct stall *stall = &visit->partition->stall;
    bool stuck = stall->count > visit->kernel->config.stall_limit;
    struct event *event;
    while (!stuck && !kernel_stopping(visit->kernel) &&
           (event = pending_pop(&visit->partition->pending, visit->kernel,
                                participant->plan.horizon)) != NULL) {
        stuck = stall_count(stall, visit->kernel, event);
        history_run_for_good(&participant->history, context, kernel_lp(visit->kernel, event->lp),
                             event);
        send_outgoing(visit);
    }
    participant->report.summary.blocked = true;

    /* It holds GVT there, and the run fails when all that came earlier has committed. */
    if (stuck) {
        participant_sent(participant, stall->time);
        participant->report.summary.stalled = 1;
        participant->report.summary.stalled_lp = stall->lp;
    }
}

static void for_each_member(const struct visit *visit, lp_action_t *act)
{
    const struct placement *placement = &visit->kernel->placement;
    const uint32_t *first = &placement->firsts[visit->participant->index];
    for (uint32_t index = first[0]; index < first[1] && !kernel_stopping(visit->kernel); index++) {
        act(visit->participant, visit->context, placement->members[index]);
        send_outgoing(visit);
    }
}

/* Frees cancelled events now, not when their time comes, and the room that the queue made for
 * them. The others wait in `outgoing` meanwhile. */
static void purge(const struct visit *visit)
{
    struct pending *pending = &visit->partition->pending;
    for (struct event *event; (event = pending_pop(pending, visit->kernel, INFINITY)) != NULL;) {
        if (!event_is_anti(event) || !annihilate(visit, event))
            context_post(visit->context, event);
    }
    /* Only if it is needed: a new queue grows back in steps that can overshoot the limit. */
    pending_charge(pending, visit->context);
    pool_settle(&visit->context->pool);
    if (visit->context->pool.over_limit)
        pending_renew(pending);
    send_outgoing(visit);
}

static void take_part(const struct visit *visit, struct gvt *gvt)
{
    struct participant *participant = visit->participant;
    if (participant->plan.command == COMMAND_TAKE_BACK)
        for_each_member(visit, participant_take_back);
    else if (participant->plan.command == COMMAND_PURGE)
        purge(visit);
    else if (visit->kernel->config.sync == PDES_SYNC_CONSERVATIVE)
        run_conservatively(visit);

    outbox_flush(visit->outbox);
    pending_charge(&visit->partition->pending, visit->context);
    participant_report(participant, gvt, visit->context, pending_floor(&visit->partition->pending));
}

bool exclusive_serve(struct worker *worker, struct partition *partition)
{
    struct team *team = worker->team;
    const struct visit visit = {
        .context = &worker->context,
        .kernel = team->kernel,
        .partition = partition,
        .participant = &partition->participant,
        .outbox = outbox_of(worker),
        .routes = team->kernel->placement.routes,
        .own = placement_range(&team->kernel->placement, partition->participant.index),
    };
    if (!partition->started) {
        for_each_member(&visit, participant_start);
        partition->started = true;
    }

    /* In this order: the inbox must be read after the round is seen to be open. */
    bool new_round = participant_adopt(visit.participant, &team->gvt, visit.context);
    receive(&visit, &team->inboxes[visit.participant->index]);
    if (new_round)
        take_part(&visit, &team->gvt);
    if (team->kernel->config.sync == PDES_SYNC_CONSERVATIVE)
        return new_round;

    bool ran = run_optimistically(&visit);
    outbox_flush(visit.outbox);
    return new_round || ran;
}
