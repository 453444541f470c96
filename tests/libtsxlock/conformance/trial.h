/* The conformance suite. Its scenarios use only pthreads and the public API, so the same ones run
 * on the host and on the simulated machine. They record a failure instead of asserting, since a
 * test must not leave a transaction or a simulated thread by a jump. */
#ifndef TESTS_TRIAL_H
#define TESTS_TRIAL_H

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>

#include <tsxlock/tsxlock.h>

#include "libtsxlock/internal/backends.h"

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

typedef union any_lock {
    TSX_OWN_LINE tsx_lock_t lock;
    tsx_rwlock_t rwlock;
    uint32_t word; /* for locks that the tests define */
} any_lock_t;

/* Something that promises mutual exclusion. */
struct subject {
    const char *name;
    int (*init)(any_lock_t *, tsx_class_t *);
    int (*destroy)(any_lock_t *);
    int (*lock)(any_lock_t *);
    int (*trylock)(any_lock_t *);
    int (*timedlock)(any_lock_t *, const struct timespec *);
    int (*unlock)(any_lock_t *);
};

extern const struct subject plain_subject, writer_subject;

enum {
    TRIAL_LOCKS = 40,
    TRIAL_THREADS = 4
};

struct trial;

struct scenario {
    const char *name;
    void (*run)(struct trial *);
    const struct subject *subject;
    bool elides; /* some of its sections, wherever the backend does */
};

struct trial {
    /* Set by the test. */
    struct scenario scenario;
    tsx_backend_t backend;
    tsx_policy_t policy;
    uint32_t seed;
    uint32_t rounds;
    bool uncounted; /* with statistics off, a lock takes other shortcuts */

    /* For the scenario. The locks are of the scenario's subject, and the rest starts as zero. */
    tsx_class_t *lock_class;
    any_lock_t locks[TRIAL_LOCKS];
    struct {
        TSX_OWN_LINE volatile long value;
    } cells[TRIAL_LOCKS];
    TSX_OWN_LINE tsx_cond_t conds[2];
    TSX_OWN_LINE atomic_int stage;

    /* Results. */
    TSX_OWN_LINE const char *_Atomic failure; /* NULL if it passed */
    tsx_stats_t stats;
};

/* One of a scenario's threads. */
struct actor {
    TSX_OWN_LINE struct trial *trial;
    uint32_t index;
    uint32_t random;
    long done; /* whatever the scenario counts */
    void (*act)(struct actor *);
    pthread_t thread;
};

#define TEXT_OF(line) #line
#define PLACE(line) __FILE__ ":" TEXT_OF(line)
#define CHECK(trial, condition) trial_check(trial, condition, PLACE(__LINE__) ": " #condition)
void trial_check(struct trial *trial, bool passed, const char *what);

/* Takes a struct trial. */
void trial_run(void *argument);

/* Steps through every scenario; NULL past the last. */
const struct scenario *scenario_at(size_t index);
/* Each list ends with an empty entry. */
extern const struct scenario exclusion_scenarios[], rwlock_scenarios[], cond_scenarios[],
    repeat_scenarios[], clock_scenarios[];

void actor_start(struct actor *actor, struct trial *trial, uint32_t index,
                 void (*act)(struct actor *));
/* These return what was `done`. */
long actor_join(struct actor *actor);
long run_actors(struct trial *trial, uint32_t count, void (*act)(struct actor *));

uint32_t draw(struct actor *actor, uint32_t bound);

/* A system call, so it also forces the caller's section to hold its lock for real. */
void doze(long microseconds);
void await_stage(struct trial *trial, int stage);

struct timespec from_now_on(clockid_t clock, long microseconds);
bool has_passed_on(clockid_t clock, struct timespec deadline);
#define from_now(microseconds) from_now_on(CLOCK_MONOTONIC, microseconds)
#define has_passed(deadline) has_passed_on(CLOCK_MONOTONIC, deadline)

#endif
