/* Condition variables. A lost wake-up makes these hang, which the simulated machine reports. */
#include <string.h>

#include "trial.h"

enum {
    NOT_EMPTY,
    NOT_FULL
};

static void wait_needs_the_lock(struct trial *trial)
{
    tsx_lock_t *lock = &trial->locks[0].lock;
    struct timespec deadline = from_now(0);
    CHECK(trial, tsx_cond_wait(&trial->conds[0], lock) == EPERM);
    CHECK(trial, tsx_cond_timedwait(&trial->conds[0], lock, &deadline) == EPERM);
    for (int round = 0; round < 8; round++) {
        CHECK(trial, !tsx_lock_is_held(lock) && tsx_lock(lock) == 0);
        CHECK(trial, tsx_cond_timedwait(&trial->conds[0], lock, NULL) == EINVAL);
        tsx_cond_signal(&trial->conds[0]);
        tsx_cond_broadcast(&trial->conds[0]);
        CHECK(trial, tsx_lock_is_held(lock) && tsx_unlock(lock) == 0);
    }
}

/* What the section did before the wait happens once, although the section is run again. */
static void wait_times_out(struct trial *trial)
{
    tsx_lock_t *outer = &trial->locks[0].lock;
    tsx_lock_t *inner = &trial->locks[1].lock;
    struct timespec deadline = from_now(200);
    CHECK(trial, tsx_lock(outer) == 0 && tsx_lock(inner) == 0);
    trial->cells[0].value++;
    int error;
    do
        error = tsx_cond_timedwait(&trial->conds[0], inner, &deadline);
    while (error == 0);
    CHECK(trial, error == ETIMEDOUT && tsx_lock_is_held(inner) && tsx_lock_is_held(outer));
    CHECK(trial, tsx_unlock(outer) == 0 && tsx_unlock(inner) == 0);
    CHECK(trial, has_passed(deadline) && trial->cells[0].value == 1);
}

/* Even actors fill a buffer, and odd ones empty it. */
static void produce_or_consume(struct actor *actor)
{
    struct trial *trial = actor->trial;
    tsx_lock_t *lock = &trial->locks[0].lock;
    volatile long *items = &trial->cells[0].value;
    long capacity = 1 + trial->seed % 8;
    bool produces = actor->index % 2 == 0;
    for (uint32_t round = 0; round < trial->rounds / 4; round++) {
        CHECK(trial, tsx_lock(lock) == 0);
        while (*items == (produces ? capacity : 0))
            CHECK(trial, tsx_cond_wait(&trial->conds[produces ? NOT_FULL : NOT_EMPTY], lock) == 0);
        *items += produces ? 1 : -1;
        CHECK(trial, *items >= 0 && *items <= capacity);

        tsx_cond_t *changed = &trial->conds[produces ? NOT_EMPTY : NOT_FULL];
        bool signal_inside = draw(actor, 2);
        if (signal_inside)
            tsx_cond_signal(changed);
        CHECK(trial, tsx_unlock(lock) == 0);
        if (!signal_inside)
            tsx_cond_signal(changed);
    }
}

static void bounded_buffer(struct trial *trial)
{
    run_actors(trial, TRIAL_THREADS, produce_or_consume);
    CHECK(trial, trial->cells[0].value == 0);
}

static void meet_repeatedly(struct actor *actor)
{
    struct trial *trial = actor->trial;
    tsx_lock_t *lock = &trial->locks[0].lock;
    volatile long *arrivals = &trial->cells[0].value;
    for (long meeting = 1; meeting <= 8; meeting++) {
        CHECK(trial, tsx_lock(lock) == 0);
        if (++*arrivals == meeting * TRIAL_THREADS)
            tsx_cond_broadcast(&trial->conds[0]);
        while (*arrivals < meeting * TRIAL_THREADS)
            CHECK(trial, tsx_cond_wait(&trial->conds[0], lock) == 0);
        CHECK(trial, tsx_unlock(lock) == 0);
    }
}

static void broadcast(struct trial *trial)
{
    run_actors(trial, TRIAL_THREADS, meet_repeatedly);
    CHECK(trial, trial->cells[0].value == 8L * TRIAL_THREADS);
}

/* Odd actors have short deadlines. */
static void wait_until_gone(struct actor *actor)
{
    struct trial *trial = actor->trial;
    tsx_lock_t *lock = &trial->locks[0].lock;
    CHECK(trial, tsx_lock(lock) == 0);
    trial->cells[0].value++;
    while (!trial->cells[1].value) {
        struct timespec deadline = from_now(draw(actor, 60));
        tsx_cond_t *cond = &trial->conds[0];
        int error = actor->index % 2 ? tsx_cond_timedwait(cond, lock, &deadline)
                                     : tsx_cond_wait(cond, lock);
        CHECK(trial, error == 0 || error == ETIMEDOUT);
    }
    CHECK(trial, tsx_unlock(lock) == 0);
}

/* The caller holds the lock, before and after. */
static void await_count(tsx_lock_t *lock, const volatile long *count, long least)
{
    for (; *count < least; tsx_lock(lock)) {
        tsx_unlock(lock);
        doze(20);
    }
}

static void destroy_after_broadcast(struct trial *trial)
{
    tsx_lock_t *lock = &trial->locks[0].lock;
    tsx_cond_t *cond = &trial->conds[0];
    struct actor waiters[TRIAL_THREADS];
    for (uint32_t i = 0; i < TRIAL_THREADS; i++)
        actor_start(&waiters[i], trial, i, wait_until_gone);
    tsx_lock(lock);
    await_count(lock, &trial->cells[0].value, TRIAL_THREADS);
    CHECK(trial, tsx_cond_destroy(cond) == EBUSY);
    trial->cells[1].value = 1;
    tsx_cond_broadcast(cond);
    CHECK(trial, tsx_cond_destroy(cond) == 0);
    const tsx_cond_t reused = {UINT32_MAX, UINT32_MAX};
    *cond = reused;
    CHECK(trial, tsx_unlock(lock) == 0);
    for (uint32_t i = 0; i < TRIAL_THREADS; i++)
        actor_join(&waiters[i]);
    CHECK(trial, memcmp(cond, &reused, sizeof reused) == 0);
}

/* Odd actors have short deadlines. */
static void wait_once(struct actor *actor)
{
    struct trial *trial = actor->trial;
    tsx_lock_t *lock = &trial->locks[0].lock;
    CHECK(trial, tsx_lock(lock) == 0);
    trial->cells[0].value++;
    if (actor->index % 2) {
        struct timespec deadline = from_now(draw(actor, 300));
        actor->done = tsx_cond_timedwait(&trial->conds[0], lock, &deadline) == 0;
    } else {
        actor->done = tsx_cond_wait(&trial->conds[0], lock) == 0;
    }
    trial->cells[1].value += actor->done;
    CHECK(trial, tsx_unlock(lock) == 0);
}

/* A wait that reports ETIMEDOUT has used up no signal: each goes to a thread that returns 0. */
static void a_time_out_takes_no_signal(struct trial *trial)
{
    tsx_lock_t *lock = &trial->locks[0].lock;
    const long signals = TRIAL_THREADS / 2;
    struct actor waiters[TRIAL_THREADS];
    for (uint32_t i = 0; i < TRIAL_THREADS; i++)
        actor_start(&waiters[i], trial, i, wait_once);
    tsx_lock(lock);
    await_count(lock, &trial->cells[0].value, TRIAL_THREADS);
    for (long i = 0; i < signals; i++)
        tsx_cond_signal(&trial->conds[0]);
    await_count(lock, &trial->cells[1].value, signals);
    tsx_cond_broadcast(&trial->conds[0]);
    CHECK(trial, tsx_unlock(lock) == 0);
    for (uint32_t i = 0; i < TRIAL_THREADS; i++)
        actor_join(&waiters[i]);
}

const struct scenario cond_scenarios[] = {
    {"wait_needs_the_lock", wait_needs_the_lock, &plain_subject, true},
    {"wait_times_out", wait_times_out, &plain_subject, false},
    {"bounded_buffer", bounded_buffer, &plain_subject, true},
    {"broadcast", broadcast, &plain_subject, false},
    {"destroy_after_broadcast", destroy_after_broadcast, &plain_subject, false},
    {"a_time_out_takes_no_signal", a_time_out_takes_no_signal, &plain_subject, false},
    {0},
};
