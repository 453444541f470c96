/* The state of the machine and of its threads, and what follows directly from it. */
#ifndef TSXSIM_STATE_H
#define TSXSIM_STATE_H

#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include <tsxlock/sim.h>

#include "random.h"

#define NEVER TSX_SIM_NEVER
#define LINE TSX_SIM_LINE
#define PAGE 4096
#define MAX_ELIDED 8
#define SLACK 128 /* cycles that a thread may run ahead, on lines that no other wants */

/* Each thread has a region: a guard, its stack, its thread-local variables and a struct own. */
#define REGION_SIZE ((size_t)16 << 20)
#define GUARD_SIZE ((size_t)1 << 20)
#define STACK_SIZE ((size_t)8 << 20)
#define LOCALS_SIZE ((size_t)6 << 20)
#define REGIONS_SIZE (TSX_SIM_MAX_THREADS * REGION_SIZE)
#define HEAP_SIZE ((size_t)1 << 40)

/* Bits of an abort status. */
#define STATUS_EXPLICIT (1U << 0)
#define STATUS_RETRY (1U << 1)
#define STATUS_CONFLICT (1U << 2)
#define STATUS_CAPACITY (1U << 3)
#define STATUS_NESTED (1U << 5)
#define STATUS_CODE_SHIFT 24

#define CALLER __builtin_return_address(0)
#define LIKELY(condition) __builtin_expect(!!(condition), 1)

#define VECTOR(type)     \
    struct {             \
        type *items;     \
        size_t count;    \
        size_t capacity; \
    }

#define RESERVE(vector, needed)                                                          \
    ((needed) <= (vector).capacity                                                       \
         ? (void)0                                                                       \
         : (void)((vector).items = tsim_grow((vector).items, &(vector).capacity, needed, \
                                             sizeof *(vector).items)))

struct cpu {
    struct thread *thread;
    uint64_t since; /* when it was last taken or left */
};

/* Bytes of one line that a transaction touched for the first time. */
struct footprint {
    struct line *line;
    uint64_t bytes;
    tsx_sim_access_t access;
};

struct undo {
    unsigned char *line;
    uint64_t bytes;
    unsigned char before[LINE];
};

/* Memory shows `held` while the eliding thread runs, and `free` while any other does. */
struct elided {
    void *address;
    size_t size;
    uint64_t free;
    uint64_t held;
};

/* A call that the program made, of code that is not its own. */
struct call {
    const void *site;
    const void *target; /* NULL if the site is itself to blame, as in inline assembly */
};

struct transaction {
    uint32_t depth;
    bool hle;
    uint32_t status; /* of the last abort */
    uint64_t serial;
    uint64_t began;
    uint64_t begun;            /* when XBEGIN was complete */
    uint64_t earlier_accesses; /* of its thread */
    uint64_t doom;             /* when an injected abort strikes */
    uint32_t read_lines;
    uint64_t until_stray; /* the lines that it may yet take in before the core fetches a stray */
    bool wrote_shared;
    tsx_sim_account_t *account;
    struct call call; /* in which it began */
    VECTOR(struct footprint) footprints;
    VECTOR(struct undo) undos;
    struct elided elided[MAX_ELIDED];
    uint32_t elided_count;

    int error_number;
    unsigned char *checkpoint; /* the stack pointer, with the registers pushed */
    VECTOR(unsigned char) stack;
    VECTOR(bool) foreign; /* for each byte of `stack`, whether another thread has written it */
};

enum thread_state {
    THREAD_UNUSED,
    THREAD_RUNNING, /* on a CPU */
    THREAD_QUEUED,  /* for a CPU */
    THREAD_BLOCKED,
    THREAD_ENDED, /* and not yet joined */
};

/* What a blocked thread waits for. */
struct wait {
    const char *what;
    const void *channel; /* what tsim_wake() names */
    const void *site;
    uint64_t deadline;
    const struct thread *holder; /* who could end the wait, if known */
};

/* How much a thread has done, for telling a livelock. */
struct activity {
    uint64_t accesses;
    uint64_t stores;
    uint64_t waits; /* pauses, yields, sleeps and aborts */
};

typedef uint64_t __attribute__((may_alias)) any_word;

/* What decides whether an L1 hit overlaps those before it. */
struct pipeline {
    uint32_t slowdown; /* in percent, while the sibling runs a thread */
    uint32_t issue;    /* that cost, slowed down */
    uintptr_t pointer; /* the value of the last load, if it could be one */
    const void *loaded;
    bool handed; /* the last load had its line from another CPU */
    const void *stored;
    uint64_t forwarded; /* when a load can have what was stored */
    uint64_t credit;    /* cycles that stores have waited, in which hardware would have computed */
};

/* The last store that had to wait for its line. handover.c explains why that is kept. */
struct late_store {
    const struct line *line; /* NULL once a fence has waited for it */
    const void *site;
    uint64_t bytes;
    uint64_t issued;
    uint64_t ended; /* NEVER while it waits */
    uint64_t lead;  /* cycles from its issue until the last request ahead of it was served */
    tsx_sim_access_t request;
    uint64_t requested_bytes;
};

struct thread {
    struct call call; /* the last */
    uint64_t clock;
    uint64_t limit; /* up to here it may hit in the cache with no tsim_sync() */
    struct activity activity;
    struct pipeline pipeline;
    struct late_store late_store;
    struct core *core;
    uint64_t cpu_bit;
    unsigned cpu;
    size_t announced; /* the size of the plain store that its last hook announced, or 0 */
    int prefix;
    unsigned char *region;
    const void *site;            /* of the access or PAUSE in which it last let others run */
    const void *address;         /* shared, and lately touched */
    const any_word *last_stored; /* of its own variables */
    uint64_t before_last_store;

    enum thread_state state;
    unsigned id;
    void *context;
    void *thread_pointer;
    int error_number;
    struct thread *next; /* in the timeline */
    uint64_t due;
    uint64_t ticket; /* orders the queued, and the blocked */
    uint64_t affinity;
    uint64_t next_interrupt;
    uint64_t next_preemption;
    uint64_t next_slice;
    uint64_t stall; /* owed once its transaction has aborted */
    uint64_t busy_cycles;
    struct wait wait;
    bool timed_out;
    struct activity watched;

    void *(*function)(void *);
    void *value; /* the function's argument, then its result */
    bool detached;
    sigset_t signal_mask;
    tsx_sim_account_t *account;

    /* The rest outlives a run. */
    struct transaction transaction;
    bool guarded;
};

/* What libc would keep above the thread pointer, which also serves as the pthread_t. A call that
 * is not wrapped and looks there finds the zeroes of a thread that does not exist. */
struct own {
    unsigned char descriptor[PAGE];
    void *values[PTHREAD_KEYS_MAX];
    struct destructor *destructors; /* of its C++ thread_local objects, newest first */
};

struct machine {
    tsx_sim_config_t config;
    tsx_sim_report_t report;
    uint64_t stamp;   /* counts up, for whatever needs an order */
    uint64_t changes; /* stores that another thread could see */
    unsigned char *regions;
    unsigned char *heap;
    int *error_number; /* the host thread's errno */
    struct thread *current;
    struct thread *timeline; /* who else can run or has a deadline, earliest first */
    unsigned thread_count;   /* the slots that this run has used */
    uint64_t past_accesses;  /* of threads whose slots have been used again */
    uint64_t busy_cycles;    /* of all threads, up to when each last left a CPU */
    uint64_t next_watch;
    uint64_t unseen_since; /* on the host's clock; 0 while the machine sees the running thread */
    bool whole_program;
    bool natively; /* in tsx_sim_natively(), which may take as long as it likes */
    bool exiting;
    int exit_status;
    struct cpu cpus[TSX_SIM_MAX_CPUS];
    struct thread threads[TSX_SIM_MAX_THREADS];
};

extern struct machine tsim;

/* NULL outside a machine, and in a signal handler. */
extern _Thread_local struct thread *tsim_self __attribute__((tls_model("local-exec")));

static inline uint64_t tsim_min(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static inline uint64_t tsim_max(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

static inline uint64_t tsim_all_cpus(void)
{
    return UINT64_MAX >> (64 - tsim.config.cpus);
}

static inline bool tsim_sibling_busy(unsigned cpu)
{
    return tsim.config.smt && tsim.cpus[cpu ^ 1].thread != NULL;
}

/* Siblings share a core's execution units. Computation keeps those busy. */
static inline uint64_t tsim_computing(const struct thread *thread, uint64_t cycles)
{
    return cycles + (uint64_t)((unsigned __int128)cycles * thread->pipeline.slowdown / 100);
}

/* A long instruction leaves them idle for much of its time, and so suffers half as much. */
static inline uint64_t tsim_executing(const struct thread *thread, uint32_t cycles)
{
    return cycles + (uint64_t)cycles * thread->pipeline.slowdown / 200;
}

static inline unsigned char *tsim_stack_top(const struct thread *thread)
{
    return thread->region + GUARD_SIZE + STACK_SIZE;
}

/* In the region of any thread. */
static inline bool tsim_is_on_stack(const void *address)
{
    return (uintptr_t)address - (uintptr_t)tsim.regions < REGIONS_SIZE;
}

static inline bool tsim_is_private(const struct thread *thread, const void *address)
{
    return (uintptr_t)address - (uintptr_t)thread->region < REGION_SIZE;
}

static inline __attribute__((always_inline)) bool tsim_heap_owns(const void *address)
{
    return tsim.heap != NULL && (uintptr_t)address - (uintptr_t)tsim.heap < HEAP_SIZE;
}

static inline struct own *tsim_own(const struct thread *thread)
{
    return thread->thread_pointer;
}

/* glibc keeps the thread pointer twice, and locals.c changes only the first. */
static inline void *tsim_host_thread_pointer(void)
{
    void *pointer;
    __asm__("mov %%fs:16, %0" : "=r"(pointer));
    return pointer;
}

static inline void tsim_set_thread_pointer(const void *pointer)
{
    __asm__ volatile("mov %0, %%fs:0" : : "r"(pointer) : "memory");
}

/* The code that was compiled for the machine (assembler/filter.awk): the program's, and that of
 * the machine and the locks. */
extern const char __start_tsim_program[], __stop_tsim_program[];
extern const char __start_tsim_runtime[], __stop_tsim_runtime[];

static inline bool tsim_is_program(const void *code)
{
    return (const char *)code >= __start_tsim_program && (const char *)code < __stop_tsim_program;
}

static inline bool tsim_is_runtime(const void *code)
{
    return (const char *)code >= __start_tsim_runtime && (const char *)code < __stop_tsim_runtime;
}

static inline bool tsim_has_program(void)
{
    return tsim_is_program(__start_tsim_program);
}

/* A user can change only the program, so what any other code does is laid to the line that called
 * it. */
static inline struct call tsim_blame(const struct thread *thread, const void *site)
{
    return tsim_is_program(site) || thread->call.site == NULL ? (struct call){site, NULL}
                                                              : thread->call;
}

#endif
