/* What readers add. */
#include "trial.h"

static void reader_misuse(struct trial *trial)
{
    tsx_rwlock_t *lock = &trial->locks[0].rwlock;
    for (int round = 0; round < 8; round++) {
        CHECK(trial, (round % 2 ? tsx_wrlock(lock) : tsx_rdlock(lock)) == 0);
        CHECK(trial, tsx_rdlock(lock) == EDEADLK && tsx_wrlock(lock) == EDEADLK);
        CHECK(trial, tsx_tryrdlock(lock) == EBUSY && tsx_trywrlock(lock) == EBUSY);
        CHECK(trial, tsx_rwlock_destroy(lock) == EBUSY);
        CHECK(trial, tsx_rwunlock(lock) == 0);
        CHECK(trial, tsx_rwunlock(lock) == EPERM);
    }
    CHECK(trial, tsx_timedrdlock(lock, NULL) == EINVAL);
}

static void too_many(struct trial *trial)
{
    for (int i = 0; i < TSX_MAX_RWLOCKS; i++)
        CHECK(trial, tsx_rdlock(&trial->locks[i].rwlock) == 0);
    tsx_rwlock_t *extra = &trial->locks[TSX_MAX_RWLOCKS].rwlock;
    CHECK(trial, tsx_rdlock(extra) == EAGAIN && tsx_wrlock(extra) == EAGAIN);
    for (int i = 0; i < TSX_MAX_RWLOCKS; i++)
        CHECK(trial, tsx_rwunlock(&trial->locks[i].rwlock) == 0);
    CHECK(trial, tsx_rdlock(extra) == 0 && tsx_rwunlock(extra) == 0);
}

static void read_with_the_rest(struct actor *actor)
{
    struct trial *trial = actor->trial;
    tsx_rwlock_t *lock = &trial->locks[0].rwlock;
    CHECK(trial, tsx_rdlock(lock) == 0);
    doze(1);
    atomic_fetch_add(&trial->stage, 1);
    await_stage(trial, TRIAL_THREADS);
    CHECK(trial, tsx_rwunlock(lock) == 0);
}

/* Readers that slept behind a writer all get in together: otherwise this never ends. */
static void readers_share(struct trial *trial)
{
    tsx_rwlock_t *lock = &trial->locks[0].rwlock;
    CHECK(trial, tsx_wrlock(lock) == 0);
    doze(1);
    struct actor readers[TRIAL_THREADS];
    for (uint32_t i = 0; i < TRIAL_THREADS; i++)
        actor_start(&readers[i], trial, i, read_with_the_rest);
    doze(300);
    CHECK(trial, atomic_load(&trial->stage) == 0);
    CHECK(trial, tsx_rwunlock(lock) == 0);
    for (uint32_t i = 0; i < TRIAL_THREADS; i++)
        actor_join(&readers[i]);
}

static void fail_to_write(struct actor *actor)
{
    struct trial *trial = actor->trial;
    tsx_rwlock_t *lock = &trial->locks[0].rwlock;
    CHECK(trial, tsx_rwunlock(lock) == EPERM && tsx_trywrlock(lock) == EBUSY);
    struct timespec deadline = from_now(300);
    CHECK(trial, tsx_timedwrlock(lock, &deadline) == ETIMEDOUT);
    /* A writer that has given up no longer keeps readers out. */
    CHECK(trial, tsx_tryrdlock(lock) == 0 && tsx_rwunlock(lock) == 0);
}

static void write_once(struct actor *actor)
{
    tsx_rwlock_t *lock = &actor->trial->locks[0].rwlock;
    CHECK(actor->trial, tsx_wrlock(lock) == 0 && tsx_rwunlock(lock) == 0);
}

static void read_until_refused(struct actor *actor)
{
    tsx_rwlock_t *lock = &actor->trial->locks[0].rwlock;
    while (tsx_tryrdlock(lock) == 0) {
        tsx_rwunlock(lock);
        doze(20);
    }
    struct timespec deadline = from_now(100);
    CHECK(actor->trial, tsx_timedrdlock(lock, &deadline) == ETIMEDOUT);
}

static void writers_go_first(struct trial *trial)
{
    tsx_rwlock_t *lock = &trial->locks[0].rwlock;
    CHECK(trial, tsx_rdlock(lock) == 0);
    doze(1);
    run_actors(trial, 1, fail_to_write);
    struct actor writer;
    actor_start(&writer, trial, 0, write_once);
    run_actors(trial, 1, read_until_refused);
    CHECK(trial, tsx_rwunlock(lock) == 0);
    actor_join(&writer);
}

static int enter(struct actor *actor, tsx_rwlock_t *lock, bool write)
{
    if (draw(actor, 4) > 0)
        return write ? tsx_wrlock(lock) : tsx_rdlock(lock);
    struct timespec deadline = from_now(draw(actor, 40));
    return write ? tsx_timedwrlock(lock, &deadline) : tsx_timedrdlock(lock, &deadline);
}

static void read_or_write(struct actor *actor)
{
    struct trial *trial = actor->trial;
    tsx_rwlock_t *lock = &trial->locks[0].rwlock;
    for (uint32_t round = 0; round < trial->rounds; round++) {
        bool write = draw(actor, 5) == 0;
        int error = enter(actor, lock, write);
        if (error == ETIMEDOUT)
            continue;
        long value = write ? trial->cells[0].value++ : trial->cells[0].value;
        if (draw(actor, trial->rounds / 4) == 0)
            doze(draw(actor, 30));
        CHECK(trial, value == (write ? trial->cells[1].value++ : trial->cells[1].value));
        CHECK(trial, error == 0 && tsx_rwunlock(lock) == 0);
        actor->done += write;
    }
}

static void readers_and_writers(struct trial *trial)
{
    long writes = run_actors(trial, 2 + trial->seed % 9, read_or_write);
    CHECK(trial, writes > 0 && trial->cells[1].value == writes);
}

const struct scenario rwlock_scenarios[] = {
    {"reader_misuse", reader_misuse, &writer_subject, true},
    {"too_many", too_many, &writer_subject, true},
    {"readers_share", readers_share, &writer_subject, false},
    {"writers_go_first", writers_go_first, &writer_subject, false},
    {"readers_and_writers", readers_and_writers, &writer_subject, true},
    {0},
};
