/* The counters' names under libpfm's forced PMUs, and counting through software-defined events. */
#include <criterion/criterion.h>
#include <papi.h>
#include <pthread.h>
#include <sde_lib.h>
#include <tsxlock/profile.h>
#include <tsxlock/tsxlock.h>

#include "libtsxlock/profile/events.h"
#include "machine/counters.h"
#include "support/run.h"

Test(names, resolve_on_every_generation_and_are_never_counted_when_forced)
{
    static const struct {
        const char *pmu, *capacity;
        bool hle, read_capacity;
    } generations[] = {
        {"hsw", "TX_MEM:ABORT_CAPACITY_WRITE", true, false},
        {"bdw_ep", "TX_MEM:ABORT_CAPACITY", true, false},
        {"skx", "TX_MEM:ABORT_CAPACITY", true, false},
        {"icx", "TX_MEM:ABORT_CAPACITY_WRITE", true, true},
        {"spr", "TX_MEM:ABORT_CAPACITY_WRITE", false, true},
    };
    for (size_t i = 0; i < sizeof generations / sizeof *generations; i++) {
        const char *pmu = generations[i].pmu;
        struct run_options forced = {.environment = WORDS(formatted("LIBPFM_FORCE_PMU=%s", pmu))};
        json_t *counters =
            json_at(run_json(run_program(WORDS("tsx-info", "--json=-"), &forced)), "counters");
        if (json_is_null(json_at(counters, "0.event")) &&
            strstr(text_at(counters, "0.reason"), "no such event") == NULL)
            cr_skip_test("%s: %s", pmu, text_at(counters, "0.reason"));

        for (enum counter j = 0; j < COUNTERS; j++) {
            json_t *counter = json_array_get(counters, j);
            bool exists = strncmp(counter_name(j), "hle", 3) == 0 ? generations[i].hle
                          : j == COUNTER_READ_CAPACITY            ? generations[i].read_capacity
                                                                  : true;
            cr_expect_eq(json_is_string(json_at(counter, "event")), exists, "%s %s", pmu,
                         counter_name(j));
            expect_contains(text_at(counter, "reason"), exists ? "LIBPFM_FORCE_PMU" : "no such");
        }
        cr_expect_str_eq(text_at(json_array_get(counters, COUNTER_CAPACITY), "event"),
                         generations[i].capacity);
    }
}

static long long starts, aborts;
static struct counter_source sources[COUNTERS] = {
    [COUNTER_RTM_STARTS] = {.event = "sde:::test::starts"},
    [COUNTER_RTM_COMMITS] = {.event = "sde:::test::undefined"},
    [COUNTER_RTM_ABORTS] = {.event = "sde:::test::aborts"},
    [COUNTER_CYCLES] = {.event = "NO_SUCH_EVENT"},
};

static void require_software_events(void)
{
    cr_assert_eq(PAPI_library_init(PAPI_VER_CURRENT), PAPI_VER_CURRENT);
    if (PAPI_get_component_index("sde") < 0)
        cr_skip_test("PAPI was built without software-defined events");
}

static void *count_one_turn(void *counts)
{
    starts += 1000;
    struct counting counting;
    counting_start(&counting, sources, COUNTER_GROUPS);
    starts += 12;
    aborts += 5;
    counting_stop(&counting, counts);
    return NULL;
}

Test(counting, reads_what_happened_in_between_on_any_thread)
{
    require_software_events();
    papi_handle_t library = papi_sde_init("test");
    papi_sde_register_counter(library, "starts", PAPI_SDE_DELTA, PAPI_SDE_long_long, &starts);
    papi_sde_register_counter(library, "aborts", PAPI_SDE_DELTA, PAPI_SDE_long_long, &aborts);
    counters_open(sources);
    cr_assert_null(sources[COUNTER_RTM_STARTS].reason, "%s", sources[COUNTER_RTM_STARTS].reason);
    cr_expect_not_null(sources[COUNTER_RTM_COMMITS].reason);
    cr_expect_not_null(sources[COUNTER_CYCLES].reason);

    for (int round = 0; round < 3; round++) {
        uint64_t counts[COUNTERS];
        pthread_t thread;
        cr_assert_eq(pthread_create(&thread, NULL, count_one_turn, counts), 0);
        pthread_join(thread, NULL);
        cr_expect_eq(counts[COUNTER_RTM_STARTS], 12);
        cr_expect_eq(counts[COUNTER_RTM_COMMITS], TSX_UNKNOWN);
        cr_expect_eq(counts[COUNTER_RTM_ABORTS], 5);
        cr_expect_eq(counts[COUNTER_CYCLES], TSX_UNKNOWN);
    }
    PAPI_shutdown();
}

static void lock_times(tsx_lock_t *lock, int times)
{
    for (int i = 0; i < times; i++) {
        tsx_lock(lock);
        tsx_unlock(lock);
    }
}

Test(profile_events, count_all_classes_and_each_without_a_profile_file)
{
    require_software_events();
    tsx_class_config_t config = TSX_CLASS_CONFIG_INIT;
    config.name = "bucket";
    tsx_class_t *buckets;
    tsx_lock_t bucket;
    tsx_lock_t plain = TSX_LOCK_INIT;
    cr_assert_eq(tsx_class_create(&buckets, &config), 0);
    cr_assert_eq(tsx_lock_init(&bucket, buckets), 0);

    int set = PAPI_NULL;
    cr_assert_eq(PAPI_create_eventset(&set), PAPI_OK);
    cr_assert_eq(PAPI_add_named_event(set, "sde:::tsxlock::acquisitions"), PAPI_OK);
    cr_assert_eq(PAPI_add_named_event(set, "sde:::tsxlock::bucket.acquisitions"), PAPI_OK);
    for (int round = 0; round < 2; round++) {
        long long counts[2];
        cr_assert_eq(PAPI_start(set), PAPI_OK);
        lock_times(&bucket, 30);
        lock_times(&plain, 4);
        cr_assert_eq(PAPI_stop(set, counts), PAPI_OK);
        cr_expect_eq(counts[0], 34, "round %d: %lld", round, counts[0]);
        cr_expect_eq(counts[1], 30, "round %d: %lld", round, counts[1]);
        lock_times(&bucket, 100);
    }
    tsx_lock_destroy(&bucket);
    tsx_class_destroy(buckets);
    PAPI_shutdown();
}

Test(profile_events, exist_for_every_class_of_a_program_that_links_papi)
{
    require_software_events();
    tsx_profile_start();
    tsx_class_config_t config = TSX_CLASS_CONFIG_INIT;
    tsx_lock_t lock;
    for (int i = 0; i <= TSX_CLASSES_WITHOUT_PAPI; i++) {
        tsx_class_t *lock_class;
        config.name = formatted("class%d", i);
        cr_assert_eq(tsx_class_create(&lock_class, &config), 0);
        cr_assert_eq(tsx_lock_init(&lock, lock_class), 0);
        lock_times(&lock, 1);
        if (i < TSX_CLASSES_WITHOUT_PAPI)
            tsx_lock_destroy(&lock);
    }

    int set = PAPI_NULL;
    long long count;
    cr_assert_eq(PAPI_create_eventset(&set), PAPI_OK);
    cr_assert_eq(
        PAPI_add_named_event(set, formatted("sde:::tsxlock::%s.acquisitions", config.name)),
        PAPI_OK);
    cr_assert_eq(PAPI_start(set), PAPI_OK);
    lock_times(&lock, 7);
    cr_assert_eq(PAPI_stop(set, &count), PAPI_OK);
    cr_expect_eq(count, 7);
    tsx_lock_destroy(&lock);
    PAPI_shutdown();
}
