/* One burst of traced sections, as a script for the simulated machine, and what came of it there.
 *
 * tsx-run writes the script in a file that it shares with tsx-replay. That is a program of its own,
 * because the machine takes over the C library and the locks of the program that contains it.
 */
#ifndef TOOLS_RUN_REPLAY_H
#define TOOLS_RUN_REPLAY_H

#include <tsxlock/sim.h>

#include "libtsxlock/preload/sample.h"

enum {
    REPLAY_PAGE = 4096,
    REPLAY_THREADS = 64,
    REPLAY_CLASSES = 256,
    REPLAY_LOCKS = 1 << 14,
    REPLAY_STEPS = 1 << 18,
    REPLAY_FINDINGS = 1 << 12,
    REPLAY_NESTING = 16,
    REPLAY_CERTAIN = 1000,
};

/* The script is run once with each. */
enum contender {
    CONTENDER_MUTEX,
    CONTENDER_CAS,
    CONTENDER_RTM,
    CONTENDERS,
};

static const tsx_backend_t contender_backends[CONTENDERS] = {TSX_BACKEND_MUTEX, TSX_BACKEND_CAS,
                                                             TSX_BACKEND_RTM};

/* Memory is a run of pages, each of which stands for one of the program's. */
struct replay_step {
    uint8_t kind;    /* an enum event_kind */
    bool only_tries; /* to take its lock */
    uint16_t size;
    uint32_t target; /* an offset in memory, or the index of a lock */
    uint32_t due;    /* cycles into the section, before which it does not begin */
    uint32_t event;  /* in the sample */
};

/* Its first step takes a lock. Those that it still holds after its last are then released. */
struct replay_section {
    uint32_t first_step, step_count;
    uint32_t cycles;
    uint32_t chance; /* that it is run when it is drawn, from 1 to REPLAY_CERTAIN */
};

/* It runs its sections at random, with one of its gaps before each. */
struct replay_thread {
    uint32_t first_section, section_count;
    uint32_t gap_count;
    uint32_t gaps[LANE_GAPS]; /* cycles */
};

struct replay_lock {
    uint32_t offset;
    uint16_t lock_class;
    bool is_rwlock;
};

struct replay_script {
    tsx_sim_config_t machine; /* but for its name */
    uint32_t pages, class_count, lock_count, thread_count;
    struct replay_thread threads[REPLAY_THREADS];
    struct replay_lock locks[REPLAY_LOCKS];
    struct replay_section sections[SAMPLE_SECTIONS];
    struct replay_step steps[REPLAY_STEPS];
};

struct replay_class {
    tsx_stats_t stats;           /* under `rtm` */
    uint64_t cycles[CONTENDERS]; /* from the call that takes a lock until it has been released */
    uint64_t acquisitions[CONTENDERS];
};

/* The aborts under `rtm` at one step, or between one pair. */
struct replay_finding {
    uint32_t lock_class;
    tsx_sim_cause_t cause;
    uint64_t count;
    uint32_t victim, aggressor; /* steps */
    bool victim_writes, aggressor_writes, false_sharing;
};

struct replay_outcome {
    struct replay_class classes[REPLAY_CLASSES];
    uint32_t sections; /* that were run under `rtm` */
    uint32_t finding_count;
    struct replay_finding findings[REPLAY_FINDINGS];
};

struct replay {
    struct replay_script script;
    struct replay_outcome outcome;
};

/* perform.c. The first thread of a machine. */
struct performance {
    struct replay *replay;
    enum contender contender;
};
void perform(void *performance);

#endif
