/* A race: some threads run one regime's loop on one contestant's locks, for a fixed time. Only one
 * race runs at a time, so the locks and what they guard are static. */
#ifndef SPEED_RACE_H
#define SPEED_RACE_H

#include <pthread.h>
#include <stdatomic.h>

#include <tsxlock/tsxlock.h>

#include "support/histogram.h"

enum regime_id {
    PLAIN,
    READ,
    BUFFER,
    MIXED,
    SLEEPER,
    REGIMES
};

/* What a regime needs, and a contestant has. */
enum kind {
    EXCLUSIVE = 1,
    READ_WRITE = 2,
    CONDITIONS = 4,
    ALL_CALLS = 8, /* the three above, with their try and timed forms */
    EVERY_KIND = 15,
};

enum {
    MAX_CAPACITY = 4096,
    RECORD_WORDS = 20,
    SCATTERED_LINES = 32,
};

struct runner {
    TSX_OWN_LINE unsigned index;
    uint64_t random;
    uint64_t turns;
    uint64_t increments, writes; /* that it made to the counter, and to the record */
    uint64_t balance;            /* the sum of the items that it put, less those that it took */
    uint64_t late_wakes;
    int scheduler_file; /* for time_queued(); negative if there is none */
    bool saw_fault;
    pthread_t thread;
    struct histogram waits;
};

struct contestant {
    char name[48];
    unsigned kinds;
    void (*run)(struct runner *);
    /* Before and after each race; either may be NULL. */
    void (*prepare)(const struct contestant *);
    void (*finish)(void);
    tsx_backend_t backend; /* TSX_BACKEND_DEFAULT for a peer */
    bool statistics;
};

struct course {
    enum regime_id regime;
    unsigned threads;
    uint64_t milliseconds;
    uint64_t inside, outside; /* steps of work */
    uint64_t capacity;
    bool pinned, one_cpu;
};

struct race {
    TSX_OWN_LINE struct course course;
    const struct contestant *contestant;
    bool timing; /* every wait */
    atomic_bool started, stopped;
    atomic_uint ready;

    /* Under the exclusive lock, but for the atomic ones. */
    TSX_OWN_LINE uint64_t counter;
    uint64_t put, taken, retired_producers;
    TSX_OWN_LINE uint64_t items[MAX_CAPACITY];
    struct {
        TSX_OWN_LINE uint64_t word;
    } scattered[SCATTERED_LINES];
    TSX_OWN_LINE atomic_uint last_holder;
    _Atomic uint64_t released_at;

    /* Under the read-write lock: all the words are equal. */
    TSX_OWN_LINE uint64_t record[RECORD_WORDS];
};

extern struct race race;

struct outcome {
    double nanoseconds; /* for each operation, of all threads together */
    double least_share;
    double worst_wait;
    double late_wakes; /* a second */
};

/* Times every wait and adds it to `waits`, unless that is NULL. Exits if a lock fails. */
struct outcome run_race(const struct course *course, const struct contestant *contestant,
                        struct histogram *waits);

/* Exits with a message unless `error` is 0. */
void require(int error, const char *what);
uint64_t now(void); /* nanoseconds */
void nap(uint64_t nanoseconds);
/* The nanoseconds that the runner has spent waiting for a CPU; 0 if Linux does not say. */
uint64_t time_queued(const struct runner *runner);
/* One copy for all contestants, as an empty loop's speed depends on its address. */
void run_steps(uint64_t steps);

static inline bool is_stopped(void)
{
    return atomic_load_explicit(&race.stopped, memory_order_relaxed);
}

/* Each list ends with a row that has no `run`. */
extern const struct contestant glibc_contestants[], nsync_contestants[], ck_contestants[];
const struct contestant *tsxlock_contestants(void);

/* Prints the library's version, and the backends that cannot run here. */
void introduce_tsxlock(void);

#endif
