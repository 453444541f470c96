/* libtsxsim: a simulated processor with RTM and HLE.
 *
 * A program that links the CMake target tsxlock::sim runs on it from main() on, and needs this
 * header only to ask it questions. One that links tsxlock::sim-core starts machines itself:
 *
 *     tsx_sim_config_t config;
 *     tsx_sim_config_init(&config);
 *     config.seed = 7;
 *     const tsx_sim_report_t *report = tsx_sim_run(&config, workload, NULL);
 *     if (report->outcome != TSX_SIM_DONE)
 *         fputs(report->message, stderr);
 *
 * Outside a machine the same code runs natively, and every transaction aborts. A process has one
 * machine at a time. Its figures are estimates, never those of hardware.
 *
 * The structures here carry no size: the library is an archive, so a program is always compiled and
 * linked with one version. Later versions add members only at the end of a structure, so begin a
 * config with tsx_sim_config_init(). The three that lie inside others (costs, counts and access)
 * never grow, nor does the list of causes: what would join them goes at the end of the outer one.
 */
#ifndef TSXLOCK_SIM_H
#define TSXLOCK_SIM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#include <tsxlock/sim_instructions.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TSX_SIM_MAX_CPUS 64
#define TSX_SIM_MAX_THREADS 256
#define TSX_SIM_LINE 64
#define TSX_SIM_NEVER UINT64_MAX

/* In cycles. More of them end tsx_sim_config_t. */
typedef struct tsx_sim_costs {
    uint32_t hit;      /* in the L1, for a load that has to wait for the one before */
    uint32_t l2;       /* a line that this core still has, beyond the L1 */
    uint32_t l3;       /* a clean line that it has not */
    uint32_t transfer; /* a line that another core must give up */
    uint32_t memory;
    uint32_t atomic; /* added to a locked instruction */
    uint32_t begin;
    uint32_t commit;
    uint32_t abort;
    uint32_t pause;
    uint32_t allocation;
    uint32_t system_call;
    uint32_t page_fault;
    uint32_t interrupt;
    uint32_t wake; /* from a wake until the sleeper runs */
} tsx_sim_costs_t;

typedef struct tsx_sim_config {
    const char *cpu; /* the name of the profile or machine file */
    uint64_t seed;
    uint32_t megahertz;
    uint32_t cpus; /* hardware threads; any more threads than these take turns */
    bool smt;      /* two to a core: CPUs 2k and 2k + 1 share an L1 */
    bool hle;      /* whether the prefixes elide */
    uint32_t l1_bytes;
    uint32_t l1_ways;
    uint32_t read_lines;       /* a bound on a read set, besides the L3; 0: none */
    uint32_t smt_read_lines;   /* the same, while the sibling runs a thread */
    uint32_t nesting;          /* the deepest transaction, RTM or HLE */
    uint32_t hle_locks;        /* elided at once, up to 8; a further one joins the write set */
    uint64_t interrupt_period; /* mean cycles between interrupts; 0: none */
    tsx_sim_costs_t costs;

    double abort_rate;       /* the share of transactions that abort for no reason */
    uint64_t abort_from;     /* the cycle from which all abort, or TSX_SIM_NEVER */
    uint64_t preempt_period; /* a thread's mean cycles between preemptions; 0: none */
    uint64_t preempt_cycles; /* the longest one */

    uint64_t patience;    /* accesses that a thread may make while nothing changes; 0: any */
    uint64_t cycle_limit; /* a longer run is taken for a livelock; or TSX_SIM_NEVER */

    uint32_t l2_bytes; /* of each core */
    uint32_t l2_ways;
    uint32_t l3_bytes; /* shared, and inclusive */
    uint32_t l3_ways;
    uint32_t strays;       /* lines that the core fetches unasked, for 1000 of a transaction's */
    uint32_t smt_slowdown; /* the percentage by which a busy sibling lengthens computation */

    uint32_t cost_issue;   /* an L1 hit that overlaps others, with the instructions around it */
    uint32_t cost_stream;  /* a line that is prefetched from memory */
    uint32_t cost_hold;    /* how long a core keeps a line that it was handed for writing */
    uint32_t cost_sibling; /* a line that the sibling must give up */
    uint32_t cost_fence;
    uint32_t cost_clock; /* RDTSC */
    uint32_t cost_call;  /* of the C library, if the machine does not model it */
} tsx_sim_config_t;

/* The `haswell` profile, with seed 1 and no faults. */
void tsx_sim_config_init(tsx_sim_config_t *config);

/* Changes a setting as its --sim-NAME flag does: ("l1", "32K:8"). The setting "cpu" replaces all
 * that describes the processor, so give it first. Its value names a profile or a machine file.
 * Returns NULL, or what would have been valid: a text that lasts until the thread's next call. */
const char *tsx_sim_config_set(tsx_sim_config_t *config, const char *name, const char *value);

/* Returns NULL, or why there can be no such machine. */
const char *tsx_sim_config_check(const tsx_sim_config_t *config);

typedef enum tsx_sim_cause {
    TSX_SIM_CONFLICT,
    TSX_SIM_CAPACITY,
    TSX_SIM_EXPLICIT,
    TSX_SIM_INTERRUPT, /* or preemption */
    TSX_SIM_PAGE_FAULT,
    TSX_SIM_INSTRUCTION, /* PAUSE, a system call, code that cannot be followed */
    TSX_SIM_NESTING,
    TSX_SIM_MISMATCH, /* an elided lock was not put back as it had been */
    TSX_SIM_INJECTED,
    TSX_SIM_CAUSES,
} tsx_sim_cause_t;

/* "conflict", "page_fault" and so on; NULL for any other value. */
const char *tsx_sim_cause_name(tsx_sim_cause_t cause);

/* Outermost transactions. */
typedef struct tsx_sim_counts {
    uint64_t starts;
    uint64_t commits;
    uint64_t aborted;
    uint64_t aborts[TSX_SIM_CAUSES];
    uint64_t committed_cycles;
    uint64_t wasted_cycles;
} tsx_sim_counts_t;

/* The transactions that were begun under one label: libtsxlock gives its lock class's name. */
typedef struct tsx_sim_account {
    const char *label;
    tsx_sim_counts_t rtm;
    tsx_sim_counts_t hle;
} tsx_sim_account_t;

typedef struct tsx_sim_access {
    const void *site; /* a return address in the program: the access, or a call that led to it */
    bool write;
} tsx_sim_access_t;

/* The aborts that one pair of accesses caused on one cache line. */
typedef struct tsx_sim_conflict {
    const void *line;
    const char *label; /* of the victim's transaction */
    tsx_sim_access_t victim;
    tsx_sim_access_t requester;
    bool false_sharing; /* the two had no byte in common */
    uint64_t count;
    const void *address; /* in the line, where the first of these requests began */
    const void *block;   /* of the heap, that it then lay in; or NULL */
    const void *allocation_site;
} tsx_sim_conflict_t;

typedef enum tsx_sim_outcome {
    TSX_SIM_DONE,
    TSX_SIM_RUNNING,
    TSX_SIM_DEADLOCK,
    TSX_SIM_LIVELOCK,
    TSX_SIM_FAULT,       /* hardware would have raised a signal */
    TSX_SIM_UNSUPPORTED, /* a call that the machine does not model, or a wait inside one */
    TSX_SIM_ERROR,       /* bad settings, or the host ran out of something */
} tsx_sim_outcome_t;

typedef struct tsx_sim_report {
    tsx_sim_outcome_t outcome;
    const char *message; /* whole lines: what went wrong, and what each thread was doing */
    const tsx_sim_config_t *config;
    uint64_t cycles;
    uint64_t accesses;
    tsx_sim_counts_t rtm;
    tsx_sim_counts_t hle;

    /* Code that was not compiled for the machine, and that it did not follow. The share is an
     * estimate from the host's clock, and so the one figure that can differ between two runs. */
    uint64_t unseen_calls;
    double unseen_share; /* of the time that the threads would take, from 0 to 1 */
    const char *warning; /* why the figures cannot be trusted, or NULL */
} tsx_sim_report_t;

/* Runs a function as the first thread of a fresh machine, until it returns or the machine fails.
 * A NULL config is the default one. The same settings, code and data give the same run.
 *
 * The report, and ALL MEMORY THAT WAS ALLOCATED ON THE MACHINE, last until the next run begins.
 * Leave the machine only by returning: a test makes its assertions afterwards. */
const tsx_sim_report_t *tsx_sim_run(const tsx_sim_config_t *config, void (*function)(void *),
                                    void *argument);

/* Whether the caller is a thread of a machine. */
bool tsx_sim_running(void);

/* These describe the running machine so far, or else the last one, at no simulated cost. What
 * they return changes as the machine runs on. The report is NULL before the first run; the others
 * are NULL past the last index. Conflicts come most frequent first. */
const tsx_sim_report_t *tsx_sim_report(void);
const tsx_sim_account_t *tsx_sim_account(size_t index);
const tsx_sim_conflict_t *tsx_sim_conflict(size_t index);

#define TSX_SIM_PLACE_SIZE 160

/* The conflicts of one kind between two source lines, on whichever cache lines. */
typedef struct tsx_sim_hotspot {
    const tsx_sim_conflict_t *worst;
    char victim[TSX_SIM_PLACE_SIZE]; /* as tsx_sim_locate() writes it */
    char requester[TSX_SIM_PLACE_SIZE];
    uint64_t count;
    bool many_lines;
    char object[TSX_SIM_PLACE_SIZE]; /* the worst one's address, as tsx_sim_name() then had it */
} tsx_sim_hotspot_t;

/* Visits up to `limit` of them, worst first. Returns 0 or ENOMEM. */
int tsx_sim_each_hotspot(size_t limit, void (*visit)(const tsx_sim_hotspot_t *, void *context),
                         void *context);

/* The aborts of one cause, other than a conflict, at one source line. */
typedef struct tsx_sim_abort_site {
    const char *label;
    tsx_sim_cause_t cause;
    char place[TSX_SIM_PLACE_SIZE];
    char detail[TSX_SIM_PLACE_SIZE]; /* the instruction or call, such as "malloc()"; or empty */
    uint64_t count;
    const void *site; /* one of those at that place, as in tsx_sim_access_t */
} tsx_sim_abort_site_t;

/* Visits up to `limit` of them, worst first. Returns 0 or ENOMEM. */
int tsx_sim_each_abort_site(size_t limit,
                            void (*visit)(const tsx_sim_abort_site_t *, void *context),
                            void *context);

/* Writes the counts and the `limit` worst hotspots and abort sites, for a person to read. */
void tsx_sim_print(FILE *out, size_t limit);

/* Writes "FILE:LINE (FUNCTION)", or without debug information "PROGRAM+OFFSET". Returns `text`. */
const char *tsx_sim_locate(const void *site, char *text, size_t size);

/* Likewise for data: "VARIABLE+OFFSET", "heap (FILE:LINE)+OFFSET" in a block that was allocated
 * there, or "thread-N+OFFSET" in a stack. */
const char *tsx_sim_name(const void *address, char *text, size_t size);

/* The rest act on the calling thread, and do nothing outside a machine. */

/* Names the account of the transactions that it begins from now on. The text is copied. */
void tsx_sim_label(const char *label);

/* Only memory accesses and calls take time: this charges for other work. It takes longer beside a
 * busy sibling. */
void tsx_sim_compute(uint64_t cycles);

/* Calls a function off the machine: it takes no simulated time, sees the host's clocks, and no
 * other thread runs meanwhile. Aborts a transaction. Outside a machine it is a plain call. */
void tsx_sim_natively(void (*function)(void *), void *argument);

/* Empties every cache of the machine. */
void tsx_sim_flush_all(void);

/* Whether every transaction of every thread aborts from now on. */
void tsx_sim_abort_always(bool always);

/* Puts an HLE prefix on the next atomic operation, as GCC's __ATOMIC_HLE_* flags also do. */
void tsx_sim_xacquire(void);
void tsx_sim_xrelease(void);

#ifdef __cplusplus
}
#endif

#endif
