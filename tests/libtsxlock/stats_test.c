/* Classes, their statistics and the observer, through the public API. */
#include <criterion/criterion.h>
#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <tsxlock/tsxlock.h>

#include "libtsxlock/internal/backends.h"
#include "support/sized.h"

#define NO_BACKEND ((tsx_backend_t)99)

static tsx_lock_t lock;

static tsx_class_t *make_class(const char *name, bool statistics)
{
    tsx_class_config_t config = TSX_CLASS_CONFIG_INIT;
    config.name = name;
    config.backend = TSX_BACKEND_CAS;
    config.statistics = statistics;
    tsx_class_t *lock_class;
    cr_assert_eq(tsx_class_create(&lock_class, &config), 0);
    cr_assert_eq(tsx_lock_init(&lock, lock_class), 0);
    return lock_class;
}

static void *take(void *times)
{
    for (size_t i = 0; i < (size_t)times; i++) {
        tsx_lock(&lock);
        tsx_unlock(&lock);
    }
    return NULL;
}

static void in_a_thread(void *(*function)(void *), size_t argument)
{
    pthread_t thread;
    cr_assert_eq(pthread_create(&thread, NULL, function, (void *)argument), 0);
    pthread_join(thread, NULL);
}

static tsx_stats_t stats_of(const tsx_class_t *lock_class)
{
    tsx_stats_t stats = TSX_STATS_INIT;
    cr_assert_eq(tsx_class_stats(lock_class, &stats), 0);
    return stats;
}

/* A backend beyond a gap would escape every loop, and two with one name could not be told apart. */
Test(classes, backends_have_no_gaps_and_names_of_their_own)
{
    tsx_backend_t last = TSX_BACKEND_DEFAULT;
    FOR_EACH_BACKEND (backend) {
        cr_assert_eq(tsx_backend_parse(tsx_backend_name(backend), &last), 0);
        cr_expect_eq(last, backend);
    }
    for (tsx_backend_t beyond = last + 1; beyond <= NO_BACKEND; beyond++)
        cr_expect_null(tsx_backend_name(beyond));
    cr_expect(tsx_backend_elides(TSX_BACKEND_RTM) && tsx_backend_elides(TSX_BACKEND_HLE));
    cr_expect(!tsx_backend_elides(TSX_BACKEND_CAS) && !tsx_backend_elides(NO_BACKEND));
}

Test(classes, backend_names_go_both_ways)
{
    const char *names[] = {"auto", "mutex", "cas", "hle", "rtm", "spin", "ticket", "mcs"};
    tsx_backend_t backend;
    for (int i = 0; i < 8; i++) {
        cr_assert_eq(tsx_backend_parse(names[i], &backend), 0);
        cr_expect_str_eq(tsx_backend_name(backend), names[i]);
    }
    const char *wrong[] = {"", "default", "RTM", "cas ", NULL};
    for (int i = 0; i < 5; i++)
        cr_expect_eq(tsx_backend_parse(wrong[i], &backend), EINVAL);
    cr_expect_null(tsx_backend_name(NO_BACKEND));
    cr_expect_str_eq(tsx_abort_cause_name(TSX_ABORT_LOCK_BUSY), "lock_busy");
    cr_expect_null(tsx_abort_cause_name(TSX_ABORT_CAUSES));
    cr_expect_str_eq(tsx_version(), TSX_VERSION_STRING);
}

Test(classes, the_environment_chooses_for_locks_of_all_zeroes)
{
    tsx_observe(NULL); /* as a profiler's constructor would: it must not settle the backend */
    setenv("TSXLOCK_BACKEND", "mutex", 1);
    tsx_class_set_statistics(NULL, true);
    cr_expect_eq(tsx_unlock(&lock), EPERM);
    pthread_t threads[4];
    for (int i = 0; i < 4; i++)
        pthread_create(&threads[i], NULL, take, (void *)100);
    for (int i = 0; i < 4; i++)
        pthread_join(threads[i], NULL);
    tsx_stats_t stats = stats_of(NULL);
    cr_expect(stats.backend == TSX_BACKEND_MUTEX && stats.acquisitions == 400);
    cr_expect_str_eq(tsx_class_name(NULL), "default");
    cr_expect_eq(tsx_lock_destroy(&lock), 0);
    cr_expect_eq(tsx_class_backend(make_class("chosen", false), NULL), TSX_BACKEND_CAS);
}

Test(classes, a_misspelt_environment_is_reported_and_means_auto)
{
    setenv("TSXLOCK_BACKEND", "rmt", 1);
    tsx_backend_t backend;
    cr_expect_eq(tsx_backend_default(&backend), EINVAL);
    cr_expect_eq(backend, TSX_BACKEND_AUTO);
    cr_expect(tsx_lock(&lock) == 0 && tsx_unlock(&lock) == 0);
}

Test(classes, bad_settings_are_refused)
{
    const size_t size = sizeof(tsx_class_config_t);
    const tsx_class_config_t wrong[] = {
        {.size = 0, .name = "a"},
        {.size = size},
        {.size = size, .name = ""},
        {.size = size, .name = "a", .backend = NO_BACKEND},
        {.size = size, .name = "a", .policy = TSX_POLICY_GIVE_UP + 1},
        {.size = size, .name = "a", .retries = TSX_MAX_RETRIES + 1},
        {.size = size, .name = "a", .options = TSX_REPEATED_READS << 1},
    };
    tsx_class_t *lock_class;
    for (size_t i = 0; i < sizeof wrong / sizeof *wrong; i++)
        cr_expect_eq(tsx_class_create(&lock_class, &wrong[i]), EINVAL, "row %zu", i);

    char name[TSX_NAME_SIZE + 1] = "";
    memset(name, 'n', TSX_NAME_SIZE);
    tsx_class_config_t config = {.size = size, .name = name};
    cr_expect_eq(tsx_class_create(&lock_class, &config), ENAMETOOLONG);
    cr_expect_str_eq(tsx_class_name(make_class(name + 1, false)), name + 1);
    cr_expect_eq(tsx_detect(&(tsx_support_t){0}), EINVAL);
    cr_expect_eq(tsx_class_stats(NULL, &(tsx_stats_t){0}), EINVAL);
}

static void *lock_and_leave(void *unused)
{
    tsx_lock(&lock);
    return unused;
}

static void *fail_to_unlock(void *unused)
{
    cr_expect(tsx_trylock(&lock) == EBUSY && tsx_unlock(&lock) == EPERM);
    return unused;
}

Test(classes, no_thread_inherits_a_dead_one_s_lock)
{
    make_class("orphan", false);
    in_a_thread(lock_and_leave, 0);
    in_a_thread(fail_to_unlock, 0);
}

static void unlock_at_exit(void *held)
{
    tsx_unlock(held);
}

static void *lock_until_exit(void *unused)
{
    pthread_key_t key;
    pthread_key_create(&key, unlock_at_exit);
    pthread_setspecific(key, &lock);
    return lock_and_leave(unused);
}

Test(classes, a_thread_s_destructor_can_unlock)
{
    make_class("late", false);
    in_a_thread(lock_until_exit, 0);
    cr_expect_eq(tsx_lock_destroy(&lock), 0);
}

Test(classes, structures_can_grow_and_locks_keep_their_size)
{
    cr_expect_eq(sizeof(tsx_class_config_t), SIZE_THROUGH(tsx_class_config_t, options));
    cr_expect_eq(sizeof(tsx_support_t), SIZE_THROUGH(tsx_support_t, rtm_probe_status));
    cr_expect_eq(sizeof(tsx_stats_t), SIZE_THROUGH(tsx_stats_t, by_retries));
    cr_expect_eq(sizeof(tsx_lock_t), 8 + sizeof(void *));
    cr_expect_eq(sizeof(tsx_rwlock_t), 8 + sizeof(void *));
    cr_expect_eq(sizeof(tsx_cond_t), 8);
}

Test(stats, what_was_not_counted_is_unknown_and_the_switch_works)
{
    tsx_class_t *lock_class = make_class("switched", false);
    take((void *)5);
    tsx_stats_t stats = stats_of(lock_class);
    cr_expect(stats.acquisitions == TSX_UNKNOWN && stats.aborts[0] == TSX_UNKNOWN);
    tsx_class_set_statistics(lock_class, true);
    take((void *)3);
    tsx_class_set_statistics(lock_class, false);
    take((void *)5);
    stats = stats_of(lock_class);
    cr_expect(stats.acquisitions == 3 && stats.by_retries[0] == 3 && stats.aborts[0] == 0);
}

Test(stats, snapshots_only_grow_while_threads_come_and_go)
{
    tsx_class_t *lock_class = make_class("busy", true);
    uint64_t before = 0;
    for (int round = 0; round < 20; round++) {
        pthread_t thread;
        pthread_create(&thread, NULL, take, (void *)2000);
        for (int look = 0; look < 200; look++) {
            tsx_stats_t stats = TSX_STATS_INIT;
            tsx_class_stats(lock_class, &stats);
            if (stats.acquisitions < before)
                cr_assert_fail("counts were lost");
            before = stats.acquisitions;
        }
        pthread_join(thread, NULL);
    }
    cr_expect_eq(stats_of(lock_class).acquisitions, 40000);
}

Test(stats, many_classes_keep_their_counts_apart)
{
    tsx_class_t *classes[100];
    for (size_t i = 0; i < 100; i++) {
        classes[i] = make_class("one of many", true);
        take((void *)i);
    }
    for (size_t i = 0; i < 100; i++)
        cr_expect_eq(stats_of(classes[i]).acquisitions, i);
}

static void collect(const tsx_stats_t *stats, void *context)
{
    tsx_stats_t **next = context;
    *(*next)++ = *stats;
}

Test(stats, destroyed_classes_keep_their_totals_and_pass_none_on)
{
    for (int run = 0; run < 3; run++) {
        tsx_class_t *lock_class = make_class("run", true);
        take((void *)10);
        in_a_thread(take, 1);
        cr_expect_eq(stats_of(lock_class).acquisitions, 11);
        if (run < 2)
            tsx_class_destroy(lock_class);
    }
    tsx_class_destroy(make_class("never counted", false));
    tsx_stats_t seen[8];
    tsx_stats_t *next = seen;
    cr_assert_eq(tsx_stats_each(collect, &next), 0);
    cr_assert_eq(next - seen, 1);
    cr_expect(strcmp(seen[0].name, "run") == 0 && seen[0].acquisitions == 33);
}

Test(stats, sums_keep_unknown_unknown)
{
    tsx_stats_t part = {sizeof part, "rank", TSX_BACKEND_HLE, TSX_BACKEND_HLE, .commits = 4};
    tsx_stats_t total = TSX_STATS_INIT;
    part.aborts[TSX_ABORT_CONFLICT] = TSX_UNKNOWN;
    cr_assert_eq(tsx_stats_add(&total, &part), 0);
    part.aborts[TSX_ABORT_CONFLICT] = 2;
    part.by_retries[TSX_RETRY_BUCKETS - 1] = 1;
    cr_assert_eq(tsx_stats_add(&total, &part), 0);
    cr_expect(strcmp(total.name, "rank") == 0 && total.backend == TSX_BACKEND_HLE);
    cr_expect(total.commits == 8 && total.by_retries[TSX_RETRY_BUCKETS - 1] == 1);
    cr_expect_eq(total.aborts[TSX_ABORT_CONFLICT], TSX_UNKNOWN);
    cr_expect_eq(tsx_stats_add(&total, &(tsx_stats_t){0}), EINVAL);
}

Test(stats, a_count_from_a_later_version_is_unknown)
{
    struct {
        tsx_stats_t stats;
        uint64_t added;
    } later = {.stats.size = sizeof later};
    cr_assert_eq(tsx_class_stats(make_class("old", true), &later.stats), 0);
    cr_expect(later.stats.size == sizeof later && later.added == TSX_UNKNOWN);
}

static tsx_stats_t observed = TSX_STATS_INIT;
static const void *sites[4];
static uint64_t waited;

/* The lock is a real one, so it guards these too. */
static void observer(const tsx_acquisition_t *acquisition)
{
    sites[observed.acquisitions % 4] = acquisition->site;
    tsx_stats_add(&observed, acquisition->stats);
    waited += acquisition->wait_ns;
}

Test(stats, the_observer_tells_call_sites_apart)
{
    tsx_class_t *lock_class = make_class("watched", false);
    tsx_observe(observer);
    in_a_thread(take, 2);
    cr_assert(tsx_trylock(&lock) == 0 && tsx_unlock(&lock) == 0);
    tsx_observe(NULL);
    take((void *)1);
    cr_expect(observed.acquisitions == 3 && stats_of(lock_class).acquisitions == 3);
    cr_expect(strcmp(observed.name, "watched") == 0 && observed.contended == 0 && waited == 0);
    cr_expect(sites[0] && sites[0] == sites[1] && sites[1] != sites[2]);
}

Test(stats, a_wait_is_counted_and_timed)
{
    tsx_class_t *lock_class = make_class("contended", false);
    tsx_observe(observer);
    tsx_lock(&lock);
    pthread_t thread;
    pthread_create(&thread, NULL, take, (void *)1);
    while (!(__atomic_load_n(&lock.core.state.own.word, __ATOMIC_RELAXED) & 1)) /* a sleeper */
        usleep(100);
    usleep(2000);
    tsx_unlock(&lock);
    pthread_join(thread, NULL);
    cr_expect_eq(stats_of(lock_class).contended, 1);
    cr_expect_geq(waited, 2000000);
}
