#include "trial.h"

static int plain_init(any_lock_t *any, tsx_class_t *lock_class)
{
    return tsx_lock_init(&any->lock, lock_class);
}

static int plain_timedlock(any_lock_t *any, const struct timespec *deadline)
{
    return tsx_timedlock(&any->lock, deadline);
}

static int writer_init(any_lock_t *any, tsx_class_t *lock_class)
{
    return tsx_rwlock_init(&any->rwlock, lock_class);
}

static int writer_timedlock(any_lock_t *any, const struct timespec *deadline)
{
    return tsx_timedwrlock(&any->rwlock, deadline);
}

#define ADAPTER(name, function, member) \
    static int name(any_lock_t *any)    \
    {                                   \
        return function(&any->member);  \
    }

ADAPTER(plain_destroy, tsx_lock_destroy, lock)
ADAPTER(plain_lock, tsx_lock, lock)
ADAPTER(plain_trylock, tsx_trylock, lock)
ADAPTER(plain_unlock, tsx_unlock, lock)
ADAPTER(writer_destroy, tsx_rwlock_destroy, rwlock)
ADAPTER(writer_lock, tsx_wrlock, rwlock)
ADAPTER(writer_trylock, tsx_trywrlock, rwlock)
ADAPTER(writer_unlock, tsx_rwunlock, rwlock)

const struct subject plain_subject = {
    "lock", plain_init, plain_destroy, plain_lock, plain_trylock, plain_timedlock, plain_unlock,
};
const struct subject writer_subject = {
    "rwlock",       writer_init,      writer_destroy, writer_lock,
    writer_trylock, writer_timedlock, writer_unlock,
};

const struct scenario *scenario_at(size_t index)
{
    const struct scenario *lists[] = {exclusion_scenarios, rwlock_scenarios, cond_scenarios,
                                      repeat_scenarios, clock_scenarios};
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        for (const struct scenario *scenario = lists[i]; scenario->name; scenario++) {
            if (index-- == 0)
                return scenario;
        }
    }
    return NULL;
}

/* Unseen by the simulated machine, so that an abort does not take a failure back. */
__attribute__((no_sanitize("thread"))) void trial_check(struct trial *trial, bool passed,
                                                        const char *what)
{
    const char *none = NULL;
    if (!passed)
        atomic_compare_exchange_strong(&trial->failure, &none, what);
}

static void check_statistics(struct trial *trial, const tsx_stats_t *stats)
{
    bool elides = tsx_backend_elides(stats->backend);
    CHECK(trial, stats->commits + stats->fallbacks == (elides ? stats->acquisitions : 0));
    CHECK(trial, stats->skipped <= stats->fallbacks && stats->retries <= stats->aborted);
    CHECK(trial, stats->contended <= stats->acquisitions);
    uint64_t sum = 0;
    for (int i = 0; i < TSX_RETRY_BUCKETS; i++)
        sum += stats->by_retries[i];
    CHECK(trial, sum == stats->acquisitions);
    sum = 0;
    for (int cause = 0; cause < TSX_ABORT_CAUSES; cause++)
        sum += stats->aborts[cause];
    CHECK(trial, stats->aborts[0] == TSX_UNKNOWN || sum == stats->aborted);
}

void trial_run(void *argument)
{
    struct trial *trial = argument;
    const struct subject *subject = trial->scenario.subject;
    tsx_class_config_t config = TSX_CLASS_CONFIG_INIT;
    config.name = "trial";
    config.backend = trial->backend;
    config.policy = trial->policy;
    config.statistics = !trial->uncounted;
    CHECK(trial, tsx_class_create(&trial->lock_class, &config) == 0);
    for (int i = 0; i < TRIAL_LOCKS; i++)
        CHECK(trial, subject->init(&trial->locks[i], trial->lock_class) == 0);

    trial->scenario.run(trial);

    /* This fails too if a waiter has left a mark behind. */
    for (int i = 0; i < TRIAL_LOCKS; i++)
        CHECK(trial, subject->destroy(&trial->locks[i]) == 0);
    trial->stats = (tsx_stats_t)TSX_STATS_INIT;
    CHECK(trial, tsx_class_stats(trial->lock_class, &trial->stats) == 0);
    if (!trial->uncounted)
        check_statistics(trial, &trial->stats);
    tsx_class_destroy(trial->lock_class);
}

static void *act_in_thread(void *argument)
{
    struct actor *actor = argument;
    actor->act(actor);
    return NULL;
}

void actor_start(struct actor *actor, struct trial *trial, uint32_t index,
                 void (*act)(struct actor *))
{
    *actor = (struct actor){
        .trial = trial, .index = index, .random = trial->seed * 7919 + index, .act = act};
    CHECK(trial, pthread_create(&actor->thread, NULL, act_in_thread, actor) == 0);
}

long actor_join(struct actor *actor)
{
    pthread_join(actor->thread, NULL);
    return actor->done;
}

long run_actors(struct trial *trial, uint32_t count, void (*act)(struct actor *))
{
    struct actor actors[count];
    for (uint32_t i = 0; i < count; i++)
        actor_start(&actors[i], trial, i, act);
    long done = 0;
    for (uint32_t i = 0; i < count; i++)
        done += actor_join(&actors[i]);
    return done;
}

uint32_t draw(struct actor *actor, uint32_t bound)
{
    actor->random = actor->random * 747796405 + 2891336453;
    return (actor->random >> 12) % bound;
}

void doze(long microseconds)
{
    nanosleep(&(struct timespec){.tv_nsec = microseconds * 1000}, NULL);
}

void await_stage(struct trial *trial, int stage)
{
    while (atomic_load(&trial->stage) < stage)
        doze(20);
}

struct timespec from_now_on(clockid_t clock, long microseconds)
{
    struct timespec time;
    clock_gettime(clock, &time);
    long nanoseconds = time.tv_nsec + microseconds * 1000;
    return (struct timespec){time.tv_sec + nanoseconds / 1000000000, nanoseconds % 1000000000};
}

bool has_passed_on(clockid_t clock, struct timespec deadline)
{
    struct timespec now = from_now_on(clock, 0);
    return now.tv_sec != deadline.tv_sec ? now.tv_sec > deadline.tv_sec
                                         : now.tv_nsec >= deadline.tv_nsec;
}
