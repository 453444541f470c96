#include "schedule/team.h"

#include <errno.h>
#include <stdlib.h>
#include <time.h>

#include "core/machine.h"
#include "net/transport.h"

enum {
    SPINS = 1024, /* some tens of microseconds: most waits for GVT are shorter */
    YIELDS = 4096,
    NAP_NANOSECONDS = 100 * 1000,
};

bool team_init(struct team *team, struct kernel *kernel, const struct schedule *schedule)
{
    const pdes_config_t *config = &kernel->config;
    const pdes_cluster_t *cluster = config->cluster;
    uint32_t cpus = cpus_usable(cluster == NULL ? 1 : cluster->neighbours);
    *team = (struct team){
        .kernel = kernel,
        .schedule = schedule,
        .routes = config->queues + pdes_cluster_size(cluster),
        .cpus = cpus == 0 ? 1 : cpus,
        /* Spinning only keeps a CPU from the awaited worker if they share one. */
        .spins = config->threads <= cpus ? SPINS : 0,
    };
    if (!cpus_allowed(&team->allowed))
        CPU_ZERO(&team->allowed);
    uint32_t participants = schedule->shared ? config->threads : config->queues;
    if (!gvt_init(&team->gvt, kernel, participants, cluster != NULL))
        return false;

    team->workers = lines_allocate(config->threads, sizeof *team->workers);
    for (uint32_t index = 0; team->workers != NULL && index < config->threads; index++) {
        struct worker *worker = &team->workers[index];
        context_init(&worker->context, kernel);
        worker->team = team;
        worker->index = index;
    }
    team->inboxes = lines_allocate(team->routes, sizeof *team->inboxes);
    if (team->workers != NULL && team->inboxes != NULL)
        team->state = lines_allocate(1, schedule->state_size);
    if (team->state == NULL || !schedule->create(team))
        kernel_out_of_memory(kernel);
    else if (cluster != NULL)
        team->net =
            net_create(kernel, &team->gvt, team->inboxes + config->queues, schedule->deliver);
    return !kernel_failed(kernel);
}

uint32_t team_destroy(struct team *team, tsx_stats_t stats[MOST_LOCK_CLASSES])
{
    const pdes_config_t *config = &team->kernel->config;
    if (team->state != NULL)
        team->schedule->destroy(team);
    for (uint32_t index = 0; index < team->lock_class_count; index++) {
        stats[index] = (tsx_stats_t)TSX_STATS_INIT;
        tsx_class_stats(team->lock_classes[index], &stats[index]);
        tsx_class_destroy(team->lock_classes[index]);
    }
    for (uint32_t index = 0; team->workers != NULL && index < config->threads; index++)
        context_destroy(&team->workers[index].context);
    net_destroy(team->net);
    gvt_destroy(&team->gvt);
    free(team->state);
    free(team->inboxes);
    free(team->workers);
    return team->lock_class_count;
}

tsx_class_t *team_lock_class(struct team *team, const char *name)
{
    const pdes_config_t *config = &team->kernel->config;
    tsx_class_config_t settings = TSX_CLASS_CONFIG_INIT;
    settings.name = name;
    settings.backend = config->lock;
    settings.policy = config->lock_policy;
    settings.retries = config->retries;
    settings.statistics = config->lock_statistics;
    if (tsx_class_create(&team->lock_classes[team->lock_class_count], &settings) != 0)
        return NULL;
    return team->lock_classes[team->lock_class_count++];
}

static void wait_a_turn(struct worker *worker)
{
    uint32_t spins = worker->team->spins;
    if (worker->idle_turns < spins)
        machine_relax();
    else if (worker->idle_turns < spins + YIELDS)
        sched_yield();
    else
        nanosleep(&(struct timespec){.tv_nsec = NAP_NANOSECONDS}, NULL);
    worker->idle_turns += worker->idle_turns < UINT32_MAX;
}

static void *work(void *argument)
{
    struct worker *worker = argument;
    struct team *team = worker->team;
    const pdes_config_t *config = &team->kernel->config;
    uint32_t first_cpu = config->cluster == NULL ? 0 : config->cluster->neighbour * config->threads;
    if (config->pin && CPU_COUNT(&team->allowed) > 0)
        cpus_pin(&team->allowed, first_cpu + worker->index);
    else if (worker->index > 0 && CPU_COUNT(&team->allowed) > 1)
        cpus_confine(&team->allowed);

    while (!kernel_stopping(team->kernel)) {
        bool busy = team->schedule->step(worker);
        if (team->net != NULL && !kernel_stopping(team->kernel))
            busy |= net_poll(team->net, &worker->context);
        if (busy)
            worker->idle_turns = 0;
        else
            wait_a_turn(worker);
    }
    if (team->schedule->stop != NULL)
        team->schedule->stop(worker);
    return NULL;
}

/* Away from the caller's CPU, where Linux may otherwise leave it waiting for milliseconds. */
static int start_worker(struct worker *worker)
{
    cpu_set_t others = worker->team->allowed;
    CPU_CLR((size_t)sched_getcpu(), &others);
    pthread_attr_t attributes;
    int error = pthread_attr_init(&attributes);
    if (error != 0)
        return error;
    if (worker->index < worker->team->cpus && CPU_COUNT(&others) > 0 && !MACHINE_IS_SIMULATED)
        pthread_attr_setaffinity_np(&attributes, sizeof others, &others);
    error = pthread_create(&worker->thread, &attributes, work, worker);
    pthread_attr_destroy(&attributes);
    return error;
}

/* Leaves every LP as it was at the time of the interruption. Nobody needs what that sends. */
static void undo_speculation(struct kernel *kernel, struct pdes_lp *context)
{
    struct history history = {0};
    struct event first_uncommitted = event_bound(kernel->result.time, false);
    for (uint32_t slot = 0; slot < kernel->placement.local_count; slot++) {
        history_roll_back(&history, context, &kernel->lps[slot], &first_uncommitted);
        while (context->outgoing_count > 0)
            context_free_event(context, context->outgoing[--context->outgoing_count]);
    }
    kernel_add_tally(kernel, &history.tally);
}

void team_run(struct team *team)
{
    struct kernel *kernel = team->kernel;
    uint32_t started = 1;
    for (; started < kernel->config.threads; started++) {
        struct worker *worker = &team->workers[started];
        int error = start_worker(worker);
        if (error != 0) {
            char reason[128];
            kernel_fail(kernel, error, "cannot start worker %u of %u: %s", started + 1,
                        kernel->config.threads, strerror_r(error, reason, sizeof reason));
            break;
        }
    }
    work(&team->workers[0]);
    while (started > 1)
        pthread_join(team->workers[--started].thread, NULL);
    if (kernel->config.pin && CPU_COUNT(&team->allowed) > 0)
        cpus_confine(&team->allowed);

    struct pdes_lp *context = &team->workers[0].context;
    if (team->net != NULL)
        net_leave(team->net, context);
    if (kernel->result.stop_reason == PDES_STOP_INTERRUPTED && !kernel_failed(kernel))
        undo_speculation(kernel, context);
}
