/* The profiler's work and memory with many classes and sites, counted rather than timed. */
#include <criterion/criterion.h>
#include <stdio.h>
#include <string.h>

#include "libtsxlock/describe/place.h"
#include "libtsxlock/profile/document.h"
#include "libtsxlock/profile/events.h"
#include "libtsxlock/profile/sites.h"
#include "support/run.h"

enum {
    MANY = 4 * TSX_SITES_PER_CPU,
    STEPS_EACH = 64, /* a few sorts, which each take log2(MANY) */
};

static size_t comparisons, lookups, events;
static int cpu;
static char code[MANY]; /* stands for the program: two sites in a row share a line */

int __real_strcmp(const char *left, const char *right);
int __real_json_equal(const json_t *left, const json_t *right);

int __wrap_strcmp(const char *left, const char *right)
{
    comparisons++;
    return __real_strcmp(left, right);
}

int __wrap_json_equal(const json_t *left, const json_t *right)
{
    comparisons++;
    return __real_json_equal(left, right);
}

int __wrap_sched_getcpu(void)
{
    return cpu;
}

json_t *__wrap_tsx_describe_call(const struct tsx_call *call)
{
    lookups++;
    return json_pack("[{s:s, s:s, s:i}]", "function", "main", "file", "main.c", "line",
                     (int)((const char *)call->address - code) / 2 + 1);
}

int __wrap_papi_sde_register_counter_cb(void)
{
    events++;
    return 0;
}

static void record(int lock_class, int site, uint64_t times)
{
    tsx_stats_t stats = TSX_STATS_INIT;
    stats.requested = stats.backend = TSX_BACKEND_CAS;
    stats.acquisitions = times;
    snprintf(stats.name, sizeof stats.name, "%d", lock_class);
    tsx_sites_record(&(tsx_acquisition_t){.site = &code[site], .stats = &stats});
}

static json_t *profiled_locks(void)
{
    return json_at(keep(tsx_profile_document(1, 0, NULL)), "locks");
}

Test(scale, many_classes_at_one_site_take_few_steps_each)
{
    for (cpu = 0; cpu < 2; cpu++)
        for (int i = 0; i < MANY; i++)
            record(i, 0, i + 1);
    cr_expect_leq(comparisons, 2 * MANY * 4, "%zu to record", comparisons);
    json_t *locks = profiled_locks();
    cr_expect_leq(comparisons, MANY * STEPS_EACH, "%zu in all", comparisons);
    cr_expect_eq(lookups, 1);

    cr_assert_eq(json_array_size(locks), MANY);
    size_t right = 0;
    for (int i = 0; i < MANY; i++) {
        json_t *lock = json_array_get(locks, MANY - 1 - i);
        right += atoi(json_string_value(json_object_get(lock, "name"))) == i &&
                 json_integer_value(json_at(lock, "sites.0.acquisitions")) == 2 * (i + 1);
    }
    cr_expect_eq(right, MANY);
}

Test(scale, many_sites_of_one_class_take_few_steps_each_and_merge_by_line)
{
    for (int i = 0; i < MANY; i++)
        record(0, i, 1);
    json_t *sites = json_at(profiled_locks(), "0.sites");
    cr_expect_leq(comparisons, MANY * STEPS_EACH, "%zu in all", comparisons);
    cr_expect_eq(lookups, MANY);

    cr_assert_eq(json_array_size(sites), MANY / 2);
    size_t right = 0;
    for (int i = 0; i < MANY / 2; i++) {
        json_t *site = json_array_get(sites, i);
        right += json_integer_value(json_object_get(site, "line")) == i + 1 &&
                 json_integer_value(json_object_get(site, "acquisitions")) == 2;
    }
    cr_expect_eq(right, MANY / 2);
}

struct kept {
    size_t entries;
    uint64_t acquisitions;
};

static void count_entry(const struct tsx_site *site, void *context)
{
    struct kept *kept = context;
    kept->entries++;
    kept->acquisitions += site->stats.acquisitions;
}

static struct kept count_kept(void)
{
    struct kept kept = {0};
    tsx_sites_each(count_entry, &kept);
    return kept;
}

Test(scale, a_thread_that_moves_does_not_copy_every_class_to_every_cpu)
{
    const int cpus = 8;
    for (cpu = 0; cpu < cpus; cpu++)
        for (int i = 0; i < MANY; i++)
            record(i, 0, 1);
    cr_expect_leq(count_kept().entries, MANY + cpus * TSX_SITES_PER_CPU);
    cr_expect_eq(count_kept().acquisitions, cpus * MANY);

    tsx_sites_forget();
    record(MANY - 1, 0, 1);
    cr_expect_eq(count_kept().acquisitions, 1);
}

Test(scale, a_million_static_locks_take_a_few_entries)
{
    static char locks[1 << 20];
    tsx_stats_t stats = TSX_STATS_INIT;
    strcpy(stats.name, "default");
    stats.acquisitions = 1;
    for (size_t i = 0; i < sizeof locks; i++)
        tsx_sites_record(&(tsx_acquisition_t){.site = code, .stats = &stats, .lock = &locks[i]});
    cr_expect_eq(count_kept().entries, TSX_STATICS_PER_SITE + 1);
    cr_expect_eq(count_kept().acquisitions, sizeof locks);
}

Test(scale, a_program_without_papi_defines_a_bounded_number_of_events)
{
#ifdef TSX_HAVE_SDE
    tsx_events_define(NULL);
    size_t figures = events;
    for (int i = 0; i < 2 * MANY; i++)
        tsx_events_define_class(formatted("%d", i / 2));
    cr_expect_eq(events, figures * (1 + TSX_CLASSES_WITHOUT_PAPI));
    cr_expect_leq(comparisons, TSX_CLASSES_WITHOUT_PAPI * STEPS_EACH);
#else
    cr_skip_test("this build has no software-defined events");
#endif
}
