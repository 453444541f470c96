/* The workers of a parallel run, and what a schedule does with them. */
#ifndef PDES_SCHEDULE_TEAM_H
#define PDES_SCHEDULE_TEAM_H

#include "core/cpus.h"
#include "net/net.h"

enum {
    MOST_LOCK_CLASSES = 3
};

struct worker {
    struct pdes_lp context; /* first, so that one leads to the other */
    struct team *team;
    uint32_t index;
    uint32_t idle_turns;
    pthread_t thread;
};

struct team {
    struct gvt gvt;
    struct kernel *kernel;
    const struct schedule *schedule;
    void *state; /* the schedule's */

    struct worker *workers;
    struct inbox *inboxes; /* by route */
    uint32_t routes;
    uint32_t cpus;
    uint32_t spins;    /* turns of a wait before a worker gives up its CPU */
    cpu_set_t allowed; /* empty if not known */
    struct net *net;   /* NULL without other ranks */

    tsx_class_t *lock_classes[MOST_LOCK_CLASSES];
    uint32_t lock_class_count;
};

/* Which partition a worker serves next. */
struct schedule {
    /* Shared: the workers report to GVT. Exclusive: the partitions do. */
    bool shared;
    size_t state_size;
    /* Sets up `state`, which starts zeroed. Returns false without memory. */
    bool (*create)(struct team *team);
    /* Also after `create` has failed. Adds the events that were run to the kernel's counts. */
    void (*destroy)(struct team *team);

    /* Runs a batch of events, and does what GVT asks. Returns false if there was nothing to do. */
    bool (*step)(struct worker *worker);
    void (*stop)(struct worker *worker); /* after a worker's last step; optional */
    net_deliver_t *deliver;
};

/* Returns false after failing the run. Destroy it in either case. */
bool team_init(struct team *team, struct kernel *kernel, const struct schedule *schedule);

/* Runs the model to its end. The calling thread is the first worker. */
void team_run(struct team *team);

/* Leaves the statistics of the lock classes that counted in `stats`, and returns their number. */
uint32_t team_destroy(struct team *team, tsx_stats_t stats[MOST_LOCK_CLASSES]);

/* A class with the run's lock settings, which lasts as long as the team; NULL without memory. */
tsx_class_t *team_lock_class(struct team *team, const char *name);

static inline struct worker *worker_of(struct pdes_lp *context)
{
    return (struct worker *)context;
}

#endif
