#include "harness/crew.h"

#include <pthread.h>

#include "harness/bench.h"
#include "harness/platform.h"

struct crew {
    void (*job)(const struct member *);
    pthread_barrier_t barrier;
};

/* Appends `cpu` and, if `whole_core`, its siblings, as far as they are still among `left`. */
static void take_cpu(struct cpus *cpus, cpu_set_t *left, int cpu, bool whole_core)
{
    cpu_set_t core;
    platform_siblings(cpu, &core);
    CPU_SET((size_t)cpu, &core);
    for (size_t other = 0; other < CPU_SETSIZE; other++) {
        if (!CPU_ISSET(other, &core) || !CPU_ISSET(other, left))
            continue;
        if (whole_core || other == (size_t)cpu)
            cpus->order[cpus->count++] = (int)other;
        CPU_CLR(other, left);
    }
}

static int usable_siblings(int cpu, const cpu_set_t *usable)
{
    cpu_set_t core;
    platform_siblings(cpu, &core);
    CPU_AND(&core, &core, usable);
    return CPU_COUNT(&core);
}

void cpus_choose(struct cpus *cpus, bool smt)
{
    cpu_set_t usable;
    platform_usable_cpus(&usable);
    cpus->count = 0;

    /* Each round takes from each core once. With `smt`, the first passes over lone threads. */
    for (bool pairs_only = smt; CPU_COUNT(&usable) > 0; pairs_only = false) {
        cpu_set_t left = usable;
        for (int cpu = 0; cpu < CPU_SETSIZE; cpu++)
            if (CPU_ISSET((size_t)cpu, &left) && (!pairs_only || usable_siblings(cpu, &left) > 1))
                take_cpu(cpus, &left, cpu, smt);
        for (unsigned i = 0; i < cpus->count; i++)
            CPU_CLR((size_t)cpus->order[i], &usable);
    }

    cpu_set_t core;
    platform_siblings(cpus->count > 0 ? cpus->order[0] : 0, &core);
    cpus->first_two_share_core = cpus->count > 1 && CPU_ISSET((size_t)cpus->order[1], &core);
}

void crew_meet(const struct member *member)
{
    pthread_barrier_wait(&member->crew->barrier);
}

static void *run_member(void *argument)
{
    const struct member *member = argument;
    crew_meet(member);
    member->crew->job(member);
    return NULL;
}

static void start_member(pthread_t *thread, struct member *member, int cpu)
{
    cpu_set_t only;
    CPU_ZERO(&only);
    CPU_SET((size_t)cpu, &only);

    pthread_attr_t attributes;
    bench_require(pthread_attr_init(&attributes), "start a thread");
    bench_require(pthread_attr_setaffinity_np(&attributes, sizeof only, &only), "pin a thread");
    bench_require(pthread_create(thread, &attributes, run_member, member), "start a thread");
    pthread_attr_destroy(&attributes);
}

void crew_run(const struct cpus *cpus, unsigned count, void (*job)(const struct member *),
              void *context)
{
    struct crew crew = {.job = job};
    struct member *members = bench_array(count, sizeof *members);
    pthread_t *threads = bench_array(count, sizeof *threads);
    bench_require(pthread_barrier_init(&crew.barrier, NULL, count), "make a barrier");

    for (unsigned i = 0; i < count; i++) {
        members[i] = (struct member){i, context, &crew};
        start_member(&threads[i], &members[i], cpus->order[i]);
    }
    for (unsigned i = 0; i < count; i++)
        pthread_join(threads[i], NULL);

    pthread_barrier_destroy(&crew.barrier);
    free(threads);
    free(members);
}
