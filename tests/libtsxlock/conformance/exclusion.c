/* What holds for any exclusive lock. */
#include <limits.h>

#include "trial.h"

static const struct timespec long_ago = {.tv_sec = -1};
static const struct timespec far_ahead = {.tv_sec = LONG_MAX};

static void misuse(struct trial *trial)
{
    const struct subject *it = trial->scenario.subject;
    any_lock_t *lock = &trial->locks[0];
    for (int round = 0; round < 8; round++) {
        CHECK(trial, it->lock(lock) == 0);
        CHECK(trial, it->lock(lock) == EDEADLK);
        CHECK(trial, it->timedlock(lock, &far_ahead) == EDEADLK);
        CHECK(trial, it->trylock(lock) == EBUSY);
        CHECK(trial, it->destroy(lock) == EBUSY);
        CHECK(trial, it->unlock(lock) == 0);
    }
}

static void double_unlock(struct trial *trial)
{
    const struct subject *it = trial->scenario.subject;
    for (int round = 0; round < 8; round++) {
        CHECK(trial, it->lock(&trial->locks[0]) == 0);
        CHECK(trial, it->unlock(&trial->locks[0]) == 0);
        CHECK(trial, it->unlock(&trial->locks[0]) == EPERM);
    }
}

/* Unlocking a free lock must not commit the transaction of another. */
static void stray_unlock(struct trial *trial)
{
    const struct subject *it = trial->scenario.subject;
    for (int round = 0; round < 8; round++) {
        CHECK(trial, it->lock(&trial->locks[0]) == 0);
        CHECK(trial, it->unlock(&trial->locks[1]) == EPERM);
        CHECK(trial, it->unlock(&trial->locks[0]) == 0);
    }
}

static void intrude(struct actor *actor)
{
    struct trial *trial = actor->trial;
    const struct subject *it = trial->scenario.subject;
    any_lock_t *lock = &trial->locks[0];
    CHECK(trial, it->unlock(lock) == EPERM);
    CHECK(trial, it->trylock(lock) == EBUSY);
    CHECK(trial, it->unlock(lock) == EPERM);
    CHECK(trial, it->destroy(lock) == EBUSY);
    CHECK(trial, it->timedlock(lock, &long_ago) == ETIMEDOUT);
    struct timespec deadline = from_now(1500);
    errno = EDOM;
    CHECK(trial, it->timedlock(lock, &deadline) == ETIMEDOUT);
    CHECK(trial, errno == EDOM && has_passed(deadline));

    atomic_store(&trial->stage, 1);
    CHECK(trial, it->timedlock(lock, &far_ahead) == 0);
    CHECK(trial, trial->cells[0].value == 1);
    CHECK(trial, it->unlock(lock) == 0);
}

static void held_by_another(struct trial *trial)
{
    const struct subject *it = trial->scenario.subject;
    CHECK(trial, it->lock(&trial->locks[0]) == 0);
    doze(1);
    struct actor intruder;
    actor_start(&intruder, trial, 0, intrude);
    await_stage(trial, 1);
    doze(100);
    trial->cells[0].value = 1;
    CHECK(trial, it->unlock(&trial->locks[0]) == 0);
    actor_join(&intruder);
}

static void leave_last(struct actor *actor)
{
    struct trial *trial = actor->trial;
    CHECK(trial, trial->scenario.subject->lock(&trial->locks[0]) == 0);
    doze(1);
    atomic_store(&trial->stage, 1);
    trial->cells[0].value = 1;
    CHECK(trial, trial->scenario.subject->unlock(&trial->locks[0]) == 0);
}

/* Destroying a lock comes after its last section, which ThreadSanitizer checks. */
static void destroy_when_free(struct trial *trial)
{
    struct actor user;
    actor_start(&user, trial, 0, leave_last);
    await_stage(trial, 1);
    while (trial->scenario.subject->destroy(&trial->locks[0]) == EBUSY)
        doze(20);
    CHECK(trial, trial->cells[0].value == 1);
    actor_join(&user);
}

static void deadlines(struct trial *trial)
{
    const struct subject *it = trial->scenario.subject;
    any_lock_t *lock = &trial->locks[0];
    CHECK(trial, it->timedlock(lock, NULL) == EINVAL);
    CHECK(trial, it->timedlock(lock, &(struct timespec){.tv_nsec = -1}) == EINVAL);
    CHECK(trial, it->timedlock(lock, &(struct timespec){.tv_nsec = 1000000000}) == EINVAL);
    CHECK(trial, it->timedlock(lock, &long_ago) == 0);
    CHECK(trial, it->unlock(lock) == 0);
}

static bool enter_somehow(struct actor *actor, any_lock_t *lock)
{
    const struct subject *it = actor->trial->scenario.subject;
    uint32_t way = draw(actor, 8);
    if (way > 1) {
        CHECK(actor->trial, it->lock(lock) == 0);
        return true;
    }
    struct timespec deadline = from_now(draw(actor, 40));
    int error = way ? it->trylock(lock) : it->timedlock(lock, &deadline);
    CHECK(actor->trial, error == 0 || error == (way ? EBUSY : ETIMEDOUT));
    return error == 0;
}

/* Two cells are equal whenever nobody holds the lock. Some sections hold it for real while the
 * two differ, which an elider that had not subscribed to the lock would see. */
static void keep_pairs_equal(struct actor *actor)
{
    struct trial *trial = actor->trial;
    for (uint32_t round = 0; round < trial->rounds; round++) {
        uint32_t first = 2 * draw(actor, 4);
        bool linger = draw(actor, trial->rounds / 4) == 0;
        if (!enter_somehow(actor, &trial->locks[0]))
            continue;
        long value = trial->cells[first].value++;
        if (linger)
            doze(draw(actor, 30));
        CHECK(trial, trial->cells[first + 1].value++ == value);
        CHECK(trial, trial->scenario.subject->unlock(&trial->locks[0]) == 0);
        actor->done += 2;
    }
}

static long sum_cells(const struct trial *trial)
{
    long sum = 0;
    for (int i = 0; i < TRIAL_LOCKS; i++)
        sum += trial->cells[i].value;
    return sum;
}

static void exclusion(struct trial *trial)
{
    long done = run_actors(trial, 2 + trial->seed % 9, keep_pairs_equal);
    CHECK(trial, done > 0 && sum_cells(trial) == done);
    tsx_stats_t stats = TSX_STATS_INIT;
    tsx_class_stats(trial->lock_class, &stats);
    bool ours =
        trial->scenario.subject == &plain_subject || trial->scenario.subject == &writer_subject;
    CHECK(trial, !ours || trial->uncounted || stats.acquisitions == (uint64_t)done / 2);
}

/* Takes locks in order, and uses each one's cell just before releasing it, in any order. */
static void take_several(struct actor *actor)
{
    struct trial *trial = actor->trial;
    const struct subject *it = trial->scenario.subject;
    uint32_t most = it == &writer_subject ? TSX_MAX_RWLOCKS : TRIAL_LOCKS;
    for (uint32_t round = 0; round < trial->rounds / 4; round++) {
        uint32_t held[TRIAL_LOCKS];
        uint32_t count = 0;
        uint32_t stride = draw(actor, 16) ? most / 2 : 1;
        for (uint32_t i = draw(actor, stride); i < most; i += 1 + draw(actor, stride)) {
            if (enter_somehow(actor, &trial->locks[i]))
                held[count++] = i;
        }
        while (count > 0) {
            uint32_t *chosen = &held[draw(actor, count)];
            long value = trial->cells[*chosen].value;
            if (draw(actor, trial->rounds) == 0)
                doze(1);
            trial->cells[*chosen].value = value + 1;
            CHECK(trial, it->unlock(&trial->locks[*chosen]) == 0);
            *chosen = held[--count];
            actor->done++;
        }
    }
}

static void any_order(struct trial *trial)
{
    long done = run_actors(trial, TRIAL_THREADS, take_several);
    CHECK(trial, done > 0 && sum_cells(trial) == done);
}

static void mixed_backends(struct trial *trial)
{
    const struct subject *it = trial->scenario.subject;
    tsx_class_t *classes[MAX_BACKENDS];
    uint32_t count = 0;
    FOR_EACH_BACKEND (backend) {
        tsx_class_config_t config = TSX_CLASS_CONFIG_INIT;
        config.name = "other";
        config.backend = backend;
        config.statistics = trial->seed % 2;
        CHECK(trial, tsx_class_create(&classes[count++], &config) == 0);
    }
    for (int i = 1; count > 0 && i < TRIAL_LOCKS; i += 2) {
        it->destroy(&trial->locks[i]);
        CHECK(trial, it->init(&trial->locks[i], classes[i / 2 % count]) == 0);
    }
    any_order(trial);
    for (int i = 1; i < TRIAL_LOCKS; i += 2)
        CHECK(trial, it->destroy(&trial->locks[i]) == 0);
    for (uint32_t i = 0; i < count; i++)
        tsx_class_destroy(classes[i]);
}

static void ask_once(struct actor *actor)
{
    struct trial *trial = actor->trial;
    atomic_store(&trial->stage, 1);
    CHECK(trial, trial->scenario.subject->lock(&trial->locks[0]) == 0);
    trial->cells[0].value = 1;
    CHECK(trial, trial->scenario.subject->unlock(&trial->locks[0]) == 0);
}

/* A thread that takes the lock again at once must still let a sleeper have a turn. */
static void no_starvation(struct trial *trial)
{
    if (trial->backend == TSX_BACKEND_MUTEX || trial->backend == TSX_BACKEND_SPIN)
        return; /* the baselines make no such promise */
    const struct subject *it = trial->scenario.subject;
    it->lock(&trial->locks[0]);
    doze(1);
    struct actor asker;
    actor_start(&asker, trial, 0, ask_once);
    await_stage(trial, 1);
    for (int turn = 0; turn < 10000 && !trial->cells[0].value; turn++) {
        doze(200);
        it->unlock(&trial->locks[0]);
        it->lock(&trial->locks[0]);
    }
    CHECK(trial, trial->cells[0].value == 1);
    it->unlock(&trial->locks[0]);
    actor_join(&asker);
}

/* For the lock, and for the rwlock as a writer uses it. */
#define BOTH(function, elides)                       \
    {#function, function, &plain_subject, elides},   \
    {                                                \
#function, function, &writer_subject, elides \
    }

const struct scenario exclusion_scenarios[] = {
    BOTH(misuse, true),
    BOTH(double_unlock, true),
    BOTH(stray_unlock, true),
    BOTH(held_by_another, false),
    BOTH(deadlines, true),
    BOTH(exclusion, true),
    BOTH(any_order, true),
    BOTH(mixed_backends, true),
    BOTH(no_starvation, false),
    BOTH(destroy_when_free, false),
    {0},
};
