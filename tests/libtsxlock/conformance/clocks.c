/* Deadlines on either clock. */
#include "trial.h"

typedef int timed_call_t(struct trial *, clockid_t, const struct timespec *);

static int lock(struct trial *trial, clockid_t clock, const struct timespec *deadline)
{
    return tsx_clocklock(&trial->locks[0].lock, clock, deadline);
}

static int read_lock(struct trial *trial, clockid_t clock, const struct timespec *deadline)
{
    return tsx_clockrdlock(&trial->locks[0].rwlock, clock, deadline);
}

static int write_lock(struct trial *trial, clockid_t clock, const struct timespec *deadline)
{
    return tsx_clockwrlock(&trial->locks[0].rwlock, clock, deadline);
}

static int wait(struct trial *trial, clockid_t clock, const struct timespec *deadline)
{
    return tsx_cond_clockwait(&trial->conds[0], &trial->locks[0].lock, clock, deadline);
}

/* A time that was read on the wrong clock would be decades early or late. */
static void time_out(struct trial *trial, timed_call_t *call)
{
    const clockid_t clocks[] = {CLOCK_MONOTONIC, CLOCK_REALTIME};
    for (size_t i = 0; i < COUNT_OF(clocks); i++) {
        struct timespec deadline = from_now_on(clocks[i], 600);
        CHECK(trial, call(trial, CLOCK_PROCESS_CPUTIME_ID, &deadline) == EINVAL);
        CHECK(trial, call(trial, clocks[i], NULL) == EINVAL);
        CHECK(trial, call(trial, clocks[i], &deadline) == ETIMEDOUT);
        CHECK(trial, has_passed_on(clocks[i], deadline));
        CHECK(trial, call(trial, clocks[i], &(struct timespec){.tv_sec = -1}) == ETIMEDOUT);
    }
}

static void time_out_of_each(struct actor *actor)
{
    if (actor->trial->scenario.subject == &plain_subject) {
        time_out(actor->trial, lock);
    } else {
        time_out(actor->trial, read_lock);
        time_out(actor->trial, write_lock);
    }
}

static void locks_time_out(struct trial *trial)
{
    const struct subject *it = trial->scenario.subject;
    timed_call_t *take = it == &plain_subject ? lock : write_lock;
    CHECK(trial, take(trial, CLOCK_REALTIME, &(struct timespec){0}) == 0);
    run_actors(trial, 1, time_out_of_each);
    CHECK(trial, it->unlock(&trial->locks[0]) == 0);
}

static void waits_time_out(struct trial *trial)
{
    CHECK(trial, tsx_lock(&trial->locks[0].lock) == 0);
    time_out(trial, wait);
    CHECK(trial, tsx_unlock(&trial->locks[0].lock) == 0);
}

const struct scenario clock_scenarios[] = {
    {"locks_time_out", locks_time_out, &plain_subject, false},
    {"locks_time_out", locks_time_out, &writer_subject, false},
    {"waits_time_out", waits_time_out, &plain_subject, false},
    {0},
};
