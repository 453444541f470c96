#include "ready.h"

#include <string.h>

#include "tools/common/lasting.h"

/* Blanks separate the words of a command, and axes. Ratios are to the first axis's first value.
 * The simulated machine has more threads and far less speed, so each machine has its own size. */
struct ready {
    const char *name, *title;
    const char *command, *axes;
    const char *hardware, *simulated; /* more axes; NULL where the experiment means nothing */
};

#define EPIDEMIC "tsx-pdes epidemic"
#define PHOLD "tsx-pdes phold --lps 8192 --remote 0.25"
#define HAY_LOCKS "lock=cas,hle,rtm+retries=1,rtm+retries=9,rtm+retries=19 "
#define HAY_HARDWARE "end=1000"
#define HAY_SIMULATED "end=100"
#define BALANCERS "balance=off,rollback,poll schedule=static queues={threads}"
#define DETECTOR_LOADS "load=0,1,1@50ms threads={cpus}"

static const struct ready sweeps[] = {
    {"hay", "Lock backends by threads, on one queue (Hay 6.1.1)", EPIDEMIC,
     HAY_LOCKS "threads=1..7 queues=1 schedule=static queue-type=rbtree", HAY_HARDWARE,
     HAY_SIMULATED},
    {"hay-queues", "Lock backends by number of queues (Hay 6.1.1)", EPIDEMIC,
     HAY_LOCKS "queues=1,2,3,6 threads=6 schedule=static queue-type=rbtree", HAY_HARDWARE,
     HAY_SIMULATED},
    {"hay-migration", "Static and migrating workers (Hay 6.1.2)", EPIDEMIC,
     "schedule=static,migrate,migrate-limited,migrate-home lock=cas,hle,rtm+retries=9 queues=2..4 "
     "threads=6 queue-type=rbtree",
     HAY_HARDWARE, HAY_SIMULATED},
    {"hay-splay", "Red-black and splay trees under elision (Hay 6.2)", EPIDEMIC,
     "queue-type=rbtree,splay lock=cas,hle,rtm+retries=1 queues=1..4 threads=6 schedule=migrate",
     HAY_HARDWARE, HAY_SIMULATED},
    {"hay-all", "Every combination of the four above; a long sweep (Hay 6)", EPIDEMIC,
     HAY_LOCKS "threads=1..7 queues=1..7 schedule=static,migrate,migrate-limited,migrate-home "
               "queue-type=rbtree,splay",
     HAY_HARDWARE, HAY_SIMULATED},
    {"gupta", "Queue types, with the lock-free ladder (Gupta and Wilsey)", PHOLD,
     "queue-type=ladder,lockfree-ladder,heap,rbtree,splay schedule=static queues=1 lock=cas",
     "threads=1..{cpus}x2 end=100", "threads=1..8x2 end=1.5"},
    {"dickman-queues", "One shared queue against several (Dickman 6.5.1)", "tsx-pdes raid",
     "schedule=static lock=cas", "queues=1..{cpus}x2 threads={cpus} requests=2000",
     "queues=1..8x2 threads=8 requests=5"},
    {"dickman-hot-spot", "Load balancing, with a moving hot spot (Dickman 6.5.4)",
     "tsx-pdes phold --remote 0.9 --grain 2000", BALANCERS,
     "threads={cpus} lps=8192 hot-lps=1024 hot-dwell=25 end=100",
     "threads=4 lps=256 hot-lps=64 hot-dwell=25 end=50 balance-interval=0.0005"},
    {"dickman-balanced", "The cost of load balancing where none is needed (Dickman 6.5.4)",
     "tsx-pdes phold --remote 0.25 --grain 2000", BALANCERS, "threads={cpus} lps=8192 end=100",
     "threads=4 lps=256 end=50 balance-interval=0.0005"},
    {"wang", "Schedules beside a busy process (Wang et al. 8)", PHOLD " --grain 1000",
     "schedule=fixed,rotate,adaptive,resilient " DETECTOR_LOADS, "end=50", NULL},
    {"wang-detectors", "Noticing a busy process, and its end (Wang et al. 8.3)",
     PHOLD " --grain 1000",
     "detector=run-queue,event-time,yield reactivation=probe,periodic "
     "schedule=resilient " DETECTOR_LOADS,
     "end=50", NULL},
    {"beckmann", "Task schedules against a thread for each task (Beckmann et al. VI)",
     "tsx-pdes multicore", "schedule=fixed+threads={queues},fifo,lifo,affinity sync=conservative",
     "queues={cpus},8,32,128 threads={cpus} end=4000", "queues=8,32 threads=8 end=50"},
    {"beckmann-jobs", "Throughput by jobs against throughput by threads (Beckmann et al. VI)",
     "tsx-pdes multicore", "sync=sequential+threads=1,conservative jobs=1,{cpus} threads={cpus}",
     "end=20000", NULL},
};

void ready_list(void)
{
    for (const struct ready *ready = sweeps; ready < sweeps + COUNT_OF(sweeps); ready++)
        printf("%-18s %s%s\n", ready->name, ready->title,
               ready->simulated ? "" : " [hardware only]");
}

/* NULL-terminated. */
static const char **split(const char *text)
{
    const char **words = lasting_array(strlen(text) + 1, sizeof *words);
    char *rest = phrase("%s", text);
    for (size_t count = 0; rest; count++)
        words[count] = strsep(&rest, " ");
    return words;
}

static const char *apply(struct plan *plan, const struct ready *ready, bool simulated)
{
    const char *size = simulated ? ready->simulated : ready->hardware;
    if (!size)
        return phrase("%s measures how processes share real CPUs, so it cannot be simulated",
                      ready->name);
    plan->name = ready->name;
    plan->title = ready->title;
    plan->command = split(ready->command);
    const char *error = NULL;
    for (const char **axis = split(joined(ready->axes, " ", size)); *axis && !error; axis++)
        error = plan_vary(plan, *axis);
    return error;
}

const char *ready_apply(struct plan *plan, const char *name, bool simulated)
{
    const char *names = NULL;
    for (const struct ready *ready = sweeps; ready < sweeps + COUNT_OF(sweeps); ready++) {
        if (strcmp(ready->name, name) == 0)
            return apply(plan, ready, simulated);
        names = joined(names, ", ", ready->name);
    }
    return phrase("--ready: expected one of %s, not '%s'", names, name);
}
