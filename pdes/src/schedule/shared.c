/* The shared schedules: workers take one event at a time from the queues of their beats. */
#include <stdlib.h>

#include "schedule/balance.h"
#include "schedule/beat.h"
#include "schedule/event_set.h"
#include "schedule/schedules.h"

enum {
    BATCH = 64,         /* events between looks at GVT */
    LPS_PER_EVENT = 32, /* that a report may scan */
};

#define NO_LP UINT32_MAX

struct member {
    alignas(CACHE_LINE) struct participant participant;
    struct hand hand;
    struct beat beat;
    double idle_since; /* 0 while it has events */
    bool started;
};

struct shared {
    struct event_set set;
    struct balancer balancer;
    struct member *members; /* by worker */
    atomic_bool *settled;   /* by queue */

    /* One outbox for all: an LP's anti-message may come from another worker than its event did. */
    alignas(CACHE_LINE) pthread_mutex_t outbox_lock;
    struct outbox outbox;
};

static bool create(struct team *team)
{
    const pdes_config_t *config = &team->kernel->config;
    struct shared *shared = team->state;
    pthread_mutex_init(&shared->outbox_lock, NULL);
    shared->members = lines_allocate(config->threads, sizeof *shared->members);
    shared->settled = lines_allocate(config->queues, sizeof *shared->settled);
    bool made = event_set_init(&shared->set, team) && shared->members != NULL &&
                shared->settled != NULL &&
                outbox_init(&shared->outbox, team->inboxes, team->routes);

    for (uint32_t index = 0; made && index < config->threads; index++) {
        struct member *member = &shared->members[index];
        struct pdes_lp *context = &team->workers[index].context;
        context->headroom = sizeof(struct node);
        /* Two LPs' events in one cache line would make their transactions conflict. */
        context->rounding = CACHE_LINE - 1;
        participant_init(&member->participant, index);
        member->hand = (struct hand){&shared->set, context, &member->participant, index};
        made = beat_init(&member->beat, config, index);
    }
    if (made && config->balance != PDES_BALANCE_OFF)
        made = balancer_init(&shared->balancer, &shared->set);
    return made;
}

static void destroy(struct team *team)
{
    struct shared *shared = team->state;
    uint32_t threads = team->kernel->config.threads;
    for (uint32_t index = 0; shared->members != NULL && index < threads; index++) {
        kernel_add_tally(team->kernel, &shared->members[index].participant.history.tally);
        beat_destroy(&shared->members[index].beat);
    }
    balancer_destroy(&shared->balancer);
    event_set_destroy(&shared->set);
    outbox_destroy(&shared->outbox);
    pthread_mutex_destroy(&shared->outbox_lock);
    free(shared->members);
    free(shared->settled);
}

static struct shared *shared_of(const struct member *member)
{
    return worker_of(member->hand.context)->team->state;
}

static void deliver(struct pdes_lp *context, const struct parcel *parcel)
{
    const struct worker *worker = worker_of(context);
    const struct shared *shared = worker->team->state;
    for (const struct event *event = parcel_first(parcel); event != parcel_end(parcel);
         event = event_next(event)) {
        struct event *copy = context_copy_event(context, event);
        if (copy != NULL)
            event_set_insert(&shared->members[worker->index].hand, copy);
    }
}

static void send_abroad(struct member *member, struct event *event)
{
    struct shared *shared = shared_of(member);
    struct pdes_lp *context = member->hand.context;
    participant_sent(&member->participant, event->time);
    pthread_mutex_lock(&shared->outbox_lock);
    outbox_put(&shared->outbox, context, context->kernel->placement.routes[event->lp], event);
    pthread_mutex_unlock(&shared->outbox_lock);
    context_free_event(context, event);
}

static void flush_abroad(const struct team *team)
{
    struct shared *shared = team->state;
    if (team->net == NULL)
        return;
    pthread_mutex_lock(&shared->outbox_lock);
    outbox_flush(&shared->outbox);
    pthread_mutex_unlock(&shared->outbox_lock);
}

/* Sends all of `outgoing` but the events for the LP `kept`. */
static void send_outgoing(struct member *member, pdes_id_t kept)
{
    struct pdes_lp *context = member->hand.context;
    size_t left = 0;
    for (size_t index = 0; index < context->outgoing_count; index++) {
        struct event *event = context->outgoing[index];
        if (event->lp == kept)
            context->outgoing[left++] = event;
        else if (placement_is_local(&context->kernel->placement, event->lp))
            event_set_insert(&member->hand, event);
        else
            send_abroad(member, event);
    }
    context->outgoing_count = left;
}

static void process(struct member *member, struct event *event)
{
    const struct hand *hand = &member->hand;
    struct kernel *kernel = hand->context->kernel;
    pdes_id_t id = event->lp;
    if (history_is_straggler(kernel_lp(kernel, id), event)) {
        event_set_roll_back(hand, event);
        send_outgoing(member, NO_LP);
    }
    if (event_is_anti(event) || kernel_failed(kernel)) {
        context_free_event(hand->context, event);
    } else {
        event_set_run(hand, event);
        send_outgoing(member, id);
    }

    uint32_t home = SAME_HOME;
    if (member->beat.migrations > 0)
        home = beat_migrate(&member->beat, &kernel->config, shared_of(member)->settled);
    event_set_give_back(hand, id, home);
}

/* The first event up to `limit` on a walk round the beat. */
static struct event *take_any(struct member *member, double limit)
{
    struct beat *beat = &member->beat;
    for (uint32_t tried = 0; tried < beat->count; tried++, beat_move_on(beat)) {
        struct event *event = event_set_take(&member->hand, beat_queue(beat), limit);
        if (event != NULL)
            return event;
    }
    return NULL;
}

/* A concurrent queue scans all LPs for each report to GVT, and the batch must pay for that. */
static uint32_t batch_length(const struct event_set *set)
{
    uint32_t scanned = set->type->concurrent ? set->kernel->placement.local_count : 0;
    return BATCH + scanned / LPS_PER_EVENT;
}

/* Runs events of one queue, unless the worker migrates. Returns whether there were any. */
static bool run_batch(struct member *member)
{
    struct participant *participant = &member->participant;
    const struct pdes_lp *context = member->hand.context;
    double limit = participant_horizon(participant, context);
    struct event *event = take_any(member, limit);
    bool any = event != NULL;
    if (any)
        limit = earlier(limit, event->time + participant->plan.stride);
    for (uint32_t left = batch_length(member->hand.set); event != NULL;) {
        process(member, event);
        if (--left == 0 || context->pool.over_limit)
            return true;
        event = event_set_take(&member->hand, beat_queue(&member->beat), limit);
    }
    participant->report.summary.blocked = true;
    return any;
}

/* For work that the plan keeps every event away from: each worker does an equal share of LPs. */
static void for_own_share(struct member *member, lp_action_t *act)
{
    const struct kernel *kernel = member->hand.context->kernel;
    uint64_t count = kernel->placement.local_count;
    uint64_t end = count * (member->hand.thread + 1) / kernel->config.threads;
    for (uint64_t index = count * member->hand.thread / kernel->config.threads;
         index < end && !kernel_stopping(kernel); index++) {
        act(&member->participant, member->hand.context, kernel->placement.members[index]);
        send_outgoing(member, NO_LP);
    }
}

/* A worker answers for every queue that it may take from before its next report. */
static void take_part(struct member *member, struct team *team)
{
    struct participant *participant = &member->participant;
    if (participant->plan.command == COMMAND_TAKE_BACK)
        for_own_share(member, participant_take_back);
    flush_abroad(team);

    beat_review(&member->beat, &team->kernel->config, shared_of(member)->settled);
    double floor = INFINITY;
    for (uint32_t index = 0; index < member->beat.count; index++)
        floor = earlier(floor, event_set_floor(&member->hand, member->beat.queues[index]));
    participant_report(participant, &team->gvt, member->hand.context, floor);
}

static void balance(struct member *member, const struct tally *before, bool ran)
{
    struct balancer *balancer = &shared_of(member)->balancer;
    const struct tally *after = &member->participant.history.tally;
    if (ran)
        balancer_note_batch(balancer, beat_queue(&member->beat), before, after);

    double now = ran ? 0 : kernel_clock();
    for (uint32_t index = 0; !ran && member->idle_since != 0 && index < member->beat.count; index++)
        balancer_note_idle(balancer, member->beat.queues[index], now - member->idle_since);
    member->idle_since = now;

    bool polls = member->hand.context->kernel->config.balance == PDES_BALANCE_POLL;
    if (polls ? member->hand.thread == 0 : after->rollbacks != before->rollbacks)
        balancer_check(balancer);
}

static bool step(struct worker *worker)
{
    struct team *team = worker->team;
    struct member *member = &((struct shared *)team->state)->members[worker->index];
    if (!member->started) {
        if (!event_set_admit(&member->hand))
            return false;
        for_own_share(member, participant_start);
        member->started = true;
    }
    bool new_round = participant_adopt(&member->participant, &team->gvt, &worker->context);
    if (new_round)
        take_part(member, team);

    struct tally before = member->participant.history.tally;
    bool ran = run_batch(member);
    if (ran)
        flush_abroad(team);
    if (team->kernel->config.balance != PDES_BALANCE_OFF)
        balance(member, &before, ran);
    if (ran && member->beat.migrations == 0)
        beat_move_on(&member->beat);
    return new_round || ran;
}

const struct schedule schedule_shared = {
    .shared = true,
    .state_size = sizeof(struct shared),
    .create = create,
    .destroy = destroy,
    .step = step,
    .deliver = deliver,
};
