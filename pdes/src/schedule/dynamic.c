/* Wang's schedules, under which a worker claims a partition for one step at a time:
 *
 * - `rotate` (DM) goes round all the partitions, so none waits for one particular worker;
 * - `adaptive` (ADM) also stands a worker down while it would share its CPU, since the others
 *   would wait out each time slice that it lost in the middle of a step;
 * - `resilient` (LADM) stands workers down too, but each keeps to its own partitions, and to the
 *   orphans of those who have stood down.
 */
#include <stdlib.h>
#include <time.h>

#include "schedule/exclusive.h"
#include "schedule/interference.h"
#include "schedule/schedules.h"

/* Seconds of rest: before a first probe, between the last ones, and without probing. */
#define SHORTEST_REST 2e-3
#define LONGEST_REST 64e-3
#define PERIODIC_REST 480e-3

struct claim {
    alignas(CACHE_LINE) atomic_bool taken;
};

struct rover {
    alignas(CACHE_LINE) uint32_t next; /* partition */
    bool watching;
    double rest;
    double back_since;
    alignas(CACHE_LINE) atomic_bool stood_down;
};

struct dynamic {
    struct exclusive exclusive;
    struct claim *claims;  /* by partition */
    struct rover *rovers;  /* by worker */
    struct watch *watches; /* by worker */

    alignas(CACHE_LINE) _Atomic uint32_t active; /* workers: never none, or more than the CPUs */
    _Atomic uint64_t stand_downs;
    tsx_lock_t rest_lock;
    tsx_cond_t stopped;
};

static bool stands_workers_down(const struct team *team)
{
    const pdes_config_t *config = &team->kernel->config;
    return config->schedule != PDES_SCHEDULE_ROTATE && config->threads > 1;
}

static bool create(struct team *team)
{
    const pdes_config_t *config = &team->kernel->config;
    struct dynamic *dynamic = team->state;
    dynamic->claims = lines_allocate(config->queues, sizeof *dynamic->claims);
    dynamic->rovers = lines_allocate(config->threads, sizeof *dynamic->rovers);
    dynamic->watches = lines_allocate(config->threads, sizeof *dynamic->watches);
    if (dynamic->claims == NULL || dynamic->rovers == NULL || dynamic->watches == NULL)
        return false;

    for (uint32_t index = 0; index < config->threads; index++) {
        struct rover *rover = &dynamic->rovers[index];
        bool surplus = stands_workers_down(team) && index >= team->cpus;
        rover->next = index;
        rover->rest = surplus ? LONGEST_REST : SHORTEST_REST;
        rover->stood_down = surplus;
        dynamic->stand_downs += surplus;
        dynamic->active += !surplus;
    }
    return exclusive_create(team);
}

static void destroy(struct team *team)
{
    struct dynamic *dynamic = team->state;
    team->kernel->result.stand_downs = dynamic->stand_downs;
    tsx_lock_destroy(&dynamic->rest_lock);
    free(dynamic->claims);
    free(dynamic->rovers);
    free(dynamic->watches);
    exclusive_destroy(team);
}

/* Changes the number of active workers by one, unless it is at `bound`. */
static bool change_active(struct dynamic *dynamic, int change, uint32_t bound)
{
    uint32_t active = atomic_load(&dynamic->active);
    while (active != bound) {
        if (atomic_compare_exchange_weak(&dynamic->active, &active, active + (uint32_t)change))
            return true;
    }
    return false;
}

static void sleep_unless_stopped(struct dynamic *dynamic, struct kernel *kernel, double seconds)
{
    double until = kernel_clock() + seconds;
    struct timespec deadline = {.tv_sec = (time_t)until, .tv_nsec = (long)(fmod(until, 1) * 1e9)};
    if (tsx_lock(&dynamic->rest_lock) != 0) {
        kernel_out_of_memory(kernel);
        return;
    }
    if (!kernel_stopping(kernel))
        tsx_cond_timedwait(&dynamic->stopped, &dynamic->rest_lock, &deadline);
    tsx_unlock(&dynamic->rest_lock);
}

static void stop(struct worker *worker)
{
    struct dynamic *dynamic = worker->team->state;
    if (dynamic->rovers[worker->index].watching)
        watch_close(&dynamic->watches[worker->index]);
    /* Without the lock, a sleeper merely sleeps its time out. */
    if (atomic_load(&dynamic->stand_downs) > 0 && tsx_lock(&dynamic->rest_lock) == 0) {
        tsx_cond_broadcast(&dynamic->stopped);
        tsx_unlock(&dynamic->rest_lock);
    }
}

static void rest(struct worker *worker, struct rover *rover)
{
    struct team *team = worker->team;
    struct dynamic *dynamic = team->state;
    bool probes = team->kernel->config.reactivation == PDES_REACTIVATION_PROBE;
    while (!kernel_stopping(team->kernel)) {
        sleep_unless_stopped(dynamic, team->kernel, probes ? rover->rest : PERIODIC_REST);
        rover->rest = earlier(2 * rover->rest, LONGEST_REST);
        if (kernel_stopping(team->kernel) || atomic_load(&dynamic->active) == team->cpus)
            continue;
        if ((!probes || probe_finds_free_cpu()) && change_active(dynamic, +1, team->cpus))
            break;
    }
    atomic_store_explicit(&rover->stood_down, false, memory_order_relaxed);
    rover->back_since = kernel_clock();
    watch_restart(&dynamic->watches[worker->index]);
}

static void stand_down(struct dynamic *dynamic, struct rover *rover, double now)
{
    if (!change_active(dynamic, -1, 1))
        return;
    /* Trouble soon after coming back is the same trouble, so the rests go on growing. */
    if (now - rover->back_since > LONGEST_REST)
        rover->rest = SHORTEST_REST;
    atomic_fetch_add(&dynamic->stand_downs, 1);
    atomic_store_explicit(&rover->stood_down, true, memory_order_relaxed);
}

static bool is_mine(const struct worker *worker, uint32_t partition)
{
    const struct dynamic *dynamic = worker->team->state;
    const pdes_config_t *config = &worker->team->kernel->config;
    uint32_t owner = partition % config->threads;
    return config->schedule != PDES_SCHEDULE_RESILIENT || owner == worker->index ||
           atomic_load_explicit(&dynamic->rovers[owner].stood_down, memory_order_relaxed);
}

static bool try_serve(struct worker *worker, uint32_t index)
{
    struct dynamic *dynamic = worker->team->state;
    atomic_bool *taken = &dynamic->claims[index].taken;
    if (atomic_load_explicit(taken, memory_order_relaxed) ||
        atomic_exchange_explicit(taken, true, memory_order_acquire))
        return false;

    struct partition *partition = &dynamic->exclusive.partitions[index];
    const struct tally *tally = &partition->participant.history.tally;
    uint64_t before = tally->processed;
    bool busy = exclusive_serve(worker, partition);
    dynamic->watches[worker->index].events += tally->processed - before;
    /* Hands the partition, and its LPs, to the next claim. */
    atomic_store_explicit(taken, false, memory_order_release);
    return busy;
}

static bool serve_next(struct worker *worker, struct rover *rover)
{
    uint32_t count = worker->team->kernel->config.queues;
    for (uint32_t tried = 0; tried < count; tried++) {
        uint32_t index = rover->next;
        rover->next = index + 1 == count ? 0 : index + 1;
        if (is_mine(worker, index) && try_serve(worker, index))
            return true;
    }
    return false;
}

static bool step(struct worker *worker)
{
    const pdes_config_t *config = &worker->team->kernel->config;
    struct dynamic *dynamic = worker->team->state;
    struct rover *rover = &dynamic->rovers[worker->index];
    struct watch *watch = &dynamic->watches[worker->index];
    if (!stands_workers_down(worker->team))
        return serve_next(worker, rover);

    if (!rover->watching) {
        watch_open(watch, config->detector);
        rover->watching = true;
    }
    if (atomic_load_explicit(&rover->stood_down, memory_order_relaxed)) {
        rest(worker, rover);
        return true;
    }

    double start = kernel_clock();
    bool busy = serve_next(worker, rover);
    if (busy && watch->detector == PDES_DETECTOR_EVENT_TIME)
        watch->busy_seconds += kernel_clock() - start;
    if (watch_detects(watch, dynamic->watches, config->threads, start))
        stand_down(dynamic, rover, start);
    return busy;
}

const struct schedule schedule_dynamic = {
    .state_size = sizeof(struct dynamic),
    .create = create,
    .destroy = destroy,
    .step = step,
    .stop = stop,
    .deliver = exclusive_deliver,
};
