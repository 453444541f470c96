/* Wang's schedules, under which a worker claims a partition for one step at a time:
 *
 * - `rotate` (DM) goes round all the partitions, so none waits for one particular worker;
 * - `adaptive` (ADM) also stands a worker down while it would share its CPU, since the others
 *   would wait out each time slice that it lost in the middle of a step;
 * - `resilient` (LADM) stands workers down too, but each keeps to its own partitions, and to the
 *   orphans of those who have stood down. Beyond the paper, those still work in stints short
 *   enough to end before a time slice does, so the run keeps its share of the contested CPU.
 *
 * Under the last two, workers beyond the number of CPUs stand down for good.
 */
#include <stdlib.h>
#include <time.h>

#include "schedule/exclusive.h"
#include "schedule/interference.h"
#include "schedule/schedules.h"

/* Seconds: between probes, of a rest without them, and of work between naps. */
#define PROBED_REST 4e-3
#define PERIODIC_REST 480e-3
#define STINT 0.5e-3

struct claim {
    alignas(CACHE_LINE) atomic_bool taken;
};

struct rover {
    alignas(CACHE_LINE) uint32_t next; /* partition */
    bool watching;
    alignas(CACHE_LINE) atomic_bool stood_down;
    _Atomic int cpu; /* where it last saw itself, or -1 */
};

struct dynamic {
    struct exclusive exclusive;
    struct claim *claims;  /* by partition */
    struct rover *rovers;  /* by worker */
    struct watch *watches; /* by worker */

    uint32_t crew; /* the workers that ever work */

    alignas(CACHE_LINE) _Atomic uint32_t active; /* of those; never none */
    _Atomic uint64_t stand_downs;
    tsx_lock_t rest_lock;
    tsx_cond_t stopped;
};

static bool create(struct team *team)
{
    const pdes_config_t *config = &team->kernel->config;
    struct dynamic *dynamic = team->state;
    dynamic->claims = lines_allocate(config->queues, sizeof *dynamic->claims);
    dynamic->rovers = lines_allocate(config->threads, sizeof *dynamic->rovers);
    dynamic->watches = lines_allocate(config->threads, sizeof *dynamic->watches);
    if (dynamic->claims == NULL || dynamic->rovers == NULL || dynamic->watches == NULL)
        return false;

    bool surplus = config->schedule != PDES_SCHEDULE_ROTATE && config->threads > team->cpus;
    dynamic->active = dynamic->crew = surplus ? team->cpus : config->threads;
    dynamic->stand_downs = config->threads - dynamic->crew;
    for (uint32_t index = 0; index < config->threads; index++) {
        dynamic->rovers[index].next = index;
        dynamic->rovers[index].cpu = -1;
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

static bool is_mine(const struct worker *worker, uint32_t partition)
{
    const struct dynamic *dynamic = worker->team->state;
    const pdes_config_t *config = &worker->team->kernel->config;
    uint32_t owner = partition % dynamic->crew;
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

static void note_cpu(struct rover *rover)
{
    int cpu = sched_getcpu();
    if (cpu != atomic_load_explicit(&rover->cpu, memory_order_relaxed))
        atomic_store_explicit(&rover->cpu, cpu, memory_order_relaxed);
}

/* If the rival is another worker, moves to a CPU that has none, and returns true. Linux is slow to
 * do that across caches, and for a thread that mostly sleeps it may never. */
static bool step_aside(const struct worker *worker, struct rover *rover)
{
    const struct team *team = worker->team;
    const struct dynamic *dynamic = team->state;
    cpu_set_t spare = team->allowed;
    for (uint32_t index = 0; index < dynamic->crew; index++) {
        int cpu = atomic_load_explicit(&dynamic->rovers[index].cpu, memory_order_relaxed);
        if (index != worker->index && cpu >= 0)
            CPU_CLR((size_t)cpu, &spare);
    }
    bool moves = !team->kernel->config.pin && CPU_COUNT(&spare) > 0 &&
                 !CPU_ISSET((size_t)sched_getcpu(), &spare);
    if (moves) {
        cpus_confine(&spare);
        cpus_confine(&team->allowed);
    }
    note_cpu(rover);
    return moves;
}

static void work_in_stints(struct worker *worker, struct rover *rover, double seconds)
{
    struct kernel *kernel = worker->team->kernel;
    double now = kernel_clock();
    double worked = 0;
    for (double until = now + seconds; now < until && !kernel_stopping(kernel);) {
        /* As long asleep as at work, or the scheduler would take its due in mid-step. */
        sleep_unless_stopped(worker->team->state, kernel, fmax(worked, STINT));
        step_aside(worker, rover);
        double start = now = kernel_clock();
        while (now - start < STINT && !kernel_stopping(kernel) && serve_next(worker, rover))
            now = kernel_clock();
        worked = now - start;
    }
}

/* Returns when the worker is back, or the run has stopped. */
static void stand_down(struct worker *worker, struct rover *rover)
{
    struct kernel *kernel = worker->team->kernel;
    struct dynamic *dynamic = worker->team->state;
    uint32_t active = atomic_load(&dynamic->active);
    if (active == 1 || !atomic_compare_exchange_strong(&dynamic->active, &active, active - 1))
        return;
    atomic_fetch_add(&dynamic->stand_downs, 1);
    atomic_store_explicit(&rover->stood_down, true, memory_order_relaxed);

    bool probes = kernel->config.reactivation == PDES_REACTIVATION_PROBE;
    do {
        double seconds = probes ? PROBED_REST : PERIODIC_REST;
        if (kernel->config.schedule == PDES_SCHEDULE_RESILIENT)
            work_in_stints(worker, rover, seconds);
        else
            sleep_unless_stopped(dynamic, kernel, seconds);
        step_aside(worker, rover);
    } while (probes && !kernel_stopping(kernel) && !probe_finds_free_cpu());

    atomic_store_explicit(&rover->stood_down, false, memory_order_relaxed);
    atomic_fetch_add(&dynamic->active, 1);
    watch_restart(&dynamic->watches[worker->index]);
}

static bool step(struct worker *worker)
{
    struct kernel *kernel = worker->team->kernel;
    struct dynamic *dynamic = worker->team->state;
    struct rover *rover = &dynamic->rovers[worker->index];
    struct watch *watch = &dynamic->watches[worker->index];
    if (worker->index >= dynamic->crew) {
        sleep_unless_stopped(dynamic, kernel, PERIODIC_REST);
        return true;
    }
    if (kernel->config.schedule == PDES_SCHEDULE_ROTATE || dynamic->crew == 1)
        return serve_next(worker, rover);

    if (!rover->watching) {
        watch_open(watch, kernel->config.detector);
        rover->watching = true;
    }
    double start = kernel_clock();
    bool busy = serve_next(worker, rover);
    if (busy && watch->detector == PDES_DETECTOR_EVENT_TIME)
        watch->busy_seconds += kernel_clock() - start;
    if (busy)
        note_cpu(rover);
    if (watch_detects(watch, dynamic->watches, dynamic->crew, start) && !step_aside(worker, rover))
        stand_down(worker, rover);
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
