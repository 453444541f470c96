/* Recursive locks, and repeated read locks. */
#include "trial.h"

static tsx_lock_t *make_recursive(struct trial *trial, uint32_t index)
{
    tsx_lock_t *lock = &trial->locks[index].lock;
    CHECK(trial, tsx_lock_destroy(lock) == 0);
    CHECK(trial, tsx_lock_init_recursive(lock, trial->lock_class) == 0);
    return lock;
}

static void find_it_held(struct actor *actor)
{
    tsx_lock_t *lock = &actor->trial->locks[0].lock;
    CHECK(actor->trial, tsx_trylock(lock) == EBUSY && tsx_unlock(lock) == EPERM);
}

static void each_repeat_needs_an_unlock(struct trial *trial)
{
    tsx_lock_t *lock = make_recursive(trial, 0);
    struct timespec past = from_now(0);
    for (int round = 0; round < 8; round++) {
        CHECK(trial, tsx_lock(lock) == 0 && tsx_lock(lock) == 0);
        CHECK(trial, tsx_trylock(lock) == 0 && tsx_timedlock(lock, &past) == 0);
        for (int repeat = 0; repeat < 3; repeat++)
            CHECK(trial, tsx_unlock(lock) == 0 && tsx_lock_is_held(lock));
        if (round == 0)
            run_actors(trial, 1, find_it_held);
        CHECK(trial, tsx_lock_destroy(lock) == EBUSY);
        CHECK(trial, tsx_unlock(lock) == 0);
        CHECK(trial, tsx_unlock(lock) == EPERM);
    }
}

static void repeat_many(struct actor *actor)
{
    struct trial *trial = actor->trial;
    for (uint32_t round = 0; round < trial->rounds / 8; round++) {
        uint32_t locks = draw(actor, 8) ? 1 + draw(actor, 2) : TRIAL_LOCKS / 2;
        uint32_t depth = 1 + draw(actor, 3);
        for (uint32_t i = 0; i < locks * depth; i++)
            CHECK(trial, tsx_lock(&trial->locks[i % locks].lock) == 0);
        for (uint32_t i = 0; i < locks * depth; i++) {
            trial->cells[i % locks].value++;
            CHECK(trial, tsx_unlock(&trial->locks[i % locks].lock) == 0);
        }
        actor->done += depth;
    }
}

static void recursion_excludes(struct trial *trial)
{
    for (uint32_t i = 0; i < TRIAL_LOCKS; i++)
        make_recursive(trial, i);
    long done = run_actors(trial, TRIAL_THREADS, repeat_many);
    CHECK(trial, trial->cells[0].value == done);
}

static void signal_under_the_lock(struct actor *actor)
{
    struct trial *trial = actor->trial;
    CHECK(trial, tsx_lock(&trial->locks[0].lock) == 0);
    trial->cells[0].value = 1;
    tsx_cond_signal(&trial->conds[0]);
    CHECK(trial, tsx_unlock(&trial->locks[0].lock) == 0);
}

static void a_wait_releases_every_repeat(struct trial *trial)
{
    tsx_lock_t *lock = make_recursive(trial, 0);
    CHECK(trial, tsx_lock(lock) == 0 && tsx_lock(lock) == 0 && tsx_lock(lock) == 0);
    struct actor signaller;
    actor_start(&signaller, trial, 0, signal_under_the_lock);
    while (!trial->cells[0].value)
        CHECK(trial, tsx_cond_wait(&trial->conds[0], lock) == 0);
    CHECK(trial, tsx_unlock(lock) == 0 && tsx_unlock(lock) == 0 && tsx_unlock(lock) == 0);
    CHECK(trial, tsx_unlock(lock) == EPERM);
    actor_join(&signaller);
}

static void write_once(struct actor *actor)
{
    tsx_rwlock_t *lock = &actor->trial->locks[0].rwlock;
    CHECK(actor->trial, tsx_wrlock(lock) == 0);
    actor->trial->cells[0].value = 1;
    CHECK(actor->trial, tsx_rwunlock(lock) == 0);
}

static void read_until_refused(struct actor *actor)
{
    tsx_rwlock_t *lock = &actor->trial->locks[0].rwlock;
    while (tsx_tryrdlock(lock) == 0) {
        tsx_rwunlock(lock);
        doze(20);
    }
}

static void repeat_past_a_writer(struct trial *trial, tsx_rwlock_t *lock)
{
    CHECK(trial, tsx_rdlock(lock) == 0);
    struct actor writer;
    actor_start(&writer, trial, 0, write_once);
    run_actors(trial, 1, read_until_refused);
    CHECK(trial, tsx_rdlock(lock) == 0 && tsx_tryrdlock(lock) == 0);
    CHECK(trial, tsx_rwunlock(lock) == 0 && tsx_rwunlock(lock) == 0);
    doze(100);
    CHECK(trial, trial->cells[0].value == 0 && tsx_rwunlock(lock) == 0);
    actor_join(&writer);
}

static void repeated_reads(struct trial *trial)
{
    tsx_class_config_t config = TSX_CLASS_CONFIG_INIT;
    config.name = "repeated";
    config.backend = trial->backend;
    config.statistics = trial->seed % 2;
    config.options = TSX_REPEATED_READS;
    tsx_class_t *lock_class;
    tsx_rwlock_t *lock = &trial->locks[0].rwlock;
    CHECK(trial, tsx_class_create(&lock_class, &config) == 0 && tsx_rwlock_destroy(lock) == 0);
    CHECK(trial, tsx_rwlock_init(lock, lock_class) == 0);

    for (int round = 0; round < 8; round++) {
        CHECK(trial, tsx_rdlock(lock) == 0 && tsx_rdlock(lock) == 0);
        CHECK(trial, tsx_wrlock(lock) == EDEADLK && tsx_rwunlock(lock) == 0);
        CHECK(trial, tsx_rwunlock(lock) == 0);
        CHECK(trial, tsx_rwunlock(lock) == EPERM);
        CHECK(trial, tsx_wrlock(lock) == 0 && tsx_rdlock(lock) == EDEADLK);
        CHECK(trial, tsx_wrlock(lock) == EDEADLK && tsx_rwunlock(lock) == 0);
    }
    repeat_past_a_writer(trial, lock);
    CHECK(trial, tsx_rwlock_destroy(lock) == 0);
    tsx_class_destroy(lock_class);
}

const struct scenario repeat_scenarios[] = {
    {"each_repeat_needs_an_unlock", each_repeat_needs_an_unlock, &plain_subject, true},
    {"recursion_excludes", recursion_excludes, &plain_subject, true},
    {"a_wait_releases_every_repeat", a_wait_releases_every_repeat, &plain_subject, false},
    {"repeated_reads", repeated_reads, &writer_subject, false},
    {0},
};
