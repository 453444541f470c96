/* The library that tsx-run preloads: what it keeps for the process and for each thread.
 *
 * It stands in for the program's lock calls, which may come from an allocator, from a signal
 * handler or before any constructor. So nothing in it allocates, takes a lock or changes errno.
 */
#ifndef TSXLOCK_PRELOAD_H
#define TSXLOCK_PRELOAD_H

#include <dlfcn.h>
#include <signal.h>
#include <sys/mman.h>

#include "libtsxlock/internal/basics.h"
#include "sample.h"
#include "support/call_stack.h"

#define EXPORTED __attribute__((visibility("default")))
#define add_relaxed(address, amount) __atomic_fetch_add(address, amount, __ATOMIC_RELAXED)

/* Returns whether it was `expected`. The record's entries carry no data to order. */
#define replace_relaxed(address, expected, value)                                           \
    __atomic_compare_exchange_n(address, &(__typeof__(*(address))){expected}, value, false, \
                                __ATOMIC_RELAXED, __ATOMIC_RELAXED)

/* Constant once the library has started. */
struct preload {
    struct record *record; /* NULL if there is none, and then every call goes straight to glibc */
    struct record_settings settings;
    bool swaps, elides;
    uint32_t clock_cost; /* ticks that reading the clock adds to a measurement */
};

/* A lock that the thread holds. The rest is set only if there is a weight. */
struct held {
    const void *lock;
    uint32_t weight;     /* how many holds this one stands for, or 0 if it is not timed */
    bool uses_condition; /* the thread has waited for a signal, or woken another, meanwhile */
    uint64_t label;      /* of its counter */
    uint64_t taken;
    const struct tsx_stack *stack;
};

struct wait {
    uint64_t label; /* 0 if there is none */
    uint64_t called, taken;
};

struct own_lane {
    uint32_t burst, index, sections;
    uint64_t ended; /* its last section */
};

enum {
    MOST_HELD = 16
};

struct self {
    bool plain; /* it has a sheet, and --predict wants nothing of its next call */
    bool joined;
    uint32_t held_count;
    uint32_t countdown; /* holds until the next that is timed by lot */
    uint32_t credit;    /* holds that it can afford to time besides */
    struct record_sheet *sheet;
    struct route *routes;
    struct wait wait;   /* which is filed after the next release, so as not to lengthen a section */
    uint64_t last_paid; /* when time that had passed was last turned into credit */
    uint64_t last_long; /* when a long hold was last drawn by lot */
    uint64_t random;
    uint64_t name; /* its process and thread ids */
    struct held held[MOST_HELD];

    /* For --predict. */
    struct tracer *tracer; /* while a section is being traced */
    uint64_t released;     /* when its last timed section ended, until the next begins */
    uint32_t standing;     /* its oldest holds, which last so long that they are no sections */
    uint32_t within_hold;  /* gaps since it held only those */
    struct own_lane lane, strays;
    struct gaps gaps;
};

#pragma GCC visibility push(hidden)

extern struct preload preload;
/* Initial-exec: the other models call the dynamic linker, which may allocate. */
extern _Thread_local struct self self __attribute__((tls_model("initial-exec")));

/* start.c. Starts the library, if nothing has yet. */
void start_library(void);

/* The same for the calling thread. Returns whether its calls are counted. */
bool join(void);

/* Zeroed and private, for good. Returns NULL if there is none. */
void *map_memory(size_t size, int protection);

/* glibc.c. The definition that the program would have had without this library, or NULL. */
void *find_next(const char *name, const char *version);

/* The calls that this library stands in for, other than those of locks. */
struct next_calls {
    __typeof__(sigaction) *sigaction;
    __typeof__(signal) *signal, *sysv_signal;
    __typeof__(dlclose) *dlclose;
};
const struct next_calls *next_calls(void);

#pragma GCC visibility pop

/* A random number below `count`. */
static inline uint32_t draw(uint32_t count)
{
    self.random = self.random * UINT64_C(6364136223846793005) + 1;
    return index_below((uint32_t)(self.random >> 32), count);
}

static inline uint64_t ticks_in(double nanoseconds)
{
    return (uint64_t)(nanoseconds * preload.settings.ticks_per_ns);
}

static inline uint64_t ticks_between(uint64_t start, uint64_t end)
{
    return end > start + preload.clock_cost ? end - start - preload.clock_cost : 1;
}

#endif
