/* What a profile counts, and that no way of ending loses it. */
#include <signal.h>

#include "profiles.h"

TestSuite(counts, .init = skip_without_names);

Test(counts, are_exact_for_each_site)
{
    struct run run = RUN("tsx-run", "--json", "-", LOCKS, "threads");
    json_t *profile = run_json(run), *lock = lock_named(profile, "counter_lock");
    expect_contains(run.err, "40000\n");
    cr_expect_str_eq(text_at(profile, "kind"), "profile");
    cr_expect_str_eq(text_at(profile, "command.1"), "threads");
    cr_expect_eq(number_at(profile, "exit_status"), 0);
    cr_expect_eq(number_at(profile, "threads"), 5);
    cr_expect_eq(json_array_size(json_at(profile, "limits")), 0);
    cr_expect(json_is_null(json_at(profile, "left_with_glibc")));

    cr_expect_eq(number_at(lock, "acquisitions"), 40001);
    cr_expect_str_eq(text_at(lock, "backend"), "pthread");
    cr_expect_str_eq(text_at(lock, "origin"), "variable");
    cr_expect(json_is_null(json_at(lock, "predicted")));
    json_t *sites = json_at(lock, "sites");
    cr_expect_eq(json_array_size(sites), 2);
    json_t *site = entry_with(sites, "line", json_integer(line_of("locks.c", "count")));
    cr_expect_eq(number_at(site, "acquisitions"), 40000);
    cr_expect_str_eq(text_at(site, "function"), "count");
}

Test(counts, a_wait_is_timed_and_comes_first)
{
    json_t *profile = PROFILE(LOCKS, "contend"), *lock = json_at(profile, "locks.0");
    cr_expect_str_eq(text_at(lock, "name"), "counter_lock");
    cr_expect_eq(number_at(lock, "contended"), 1);
    cr_expect_eq(number_at(lock, "sites.0.line"), line_of("locks.c", "waiter"));
    for (const char *const *key = WORDS("wait_seconds", "wait.p50", "hold_seconds", "hold.max");
         *key != NULL; key++) {
        cr_expect_geq(number_at(lock, *key), 0.019, "%s", *key);
        cr_expect_leq(number_at(lock, *key), number_at(profile, "seconds"), "%s", *key);
    }
    cr_expect(json_is_null(json_at(lock_named(profile, "other_lock"), "wait")));
}

Test(counts, every_kind_is_seen_on_glibc_and_on_libtsxlock)
{
    json_t *profiles[] = {PROFILE(LOCKS, "kinds"), PROFILE("--lock", "mcs", LOCKS, "kinds")};
    for (size_t i = 0; i < 2; i++) {
        json_t *table = lock_taken(profiles[i], 5);
        cr_expect_str_eq(text_at(table, "kind"), "rwlock");
        cr_expect_eq(number_at(table, "reads"), 3);
        cr_expect_str_eq(text_at(table, "backend"), i == 0 ? "pthread" : "mcs");

        json_t *spinner = entry_with(json_at(profiles[i], "locks"), "kind", json_string("spin"));
        cr_expect_eq(number_at(spinner, "acquisitions"), 1);
        cr_expect_eq(number_at(spinner, "failed"), 1);
        cr_expect_eq(number_at(lock_named(profiles[i], "standard"), "acquisitions"), 1);
        cr_expect_eq(number_at(lock_named(profiles[i], "counter_lock"), "acquisitions"), 2);

        json_t *condition = json_at(profiles[i], "conditions.0");
        cr_expect_str_eq(text_at(condition, "name"), "changed");
        cr_expect_eq(number_at(condition, "waits"), 1);
        cr_expect_eq(number_at(condition, "timeouts"), 1);
        cr_expect_eq(number_at(condition, "signals"), 2);
    }
}

Test(counts, a_swap_says_what_really_ran)
{
    struct run run = RUN("tsx-run", "--lock", "rtm", "--json", "-", LOCKS, "robust");
    json_t *profile = run_json(run), *swapped = lock_named(profile, "counter_lock");
    const bool elides = json_is_true(json_at(profile, "machine.tsx.rtm"));
    cr_expect_str_eq(text_at(swapped, "requested"), "rtm");
    cr_expect_str_eq(text_at(swapped, "backend"), elides ? "rtm" : "cas");
    cr_expect_eq(number_at(swapped, "commits") + number_at(swapped, "fallbacks"), elides);
    cr_expect_eq(json_is_null(json_at(profile, "swap.reason")), elides);
    expect_contains(run.err, elides ? "ran on rtm" : "rtm ran as cas, with no elision");

    cr_expect_str_eq(text_at(lock_named(profile, "other_lock"), "backend"), "pthread");
    cr_expect_eq(number_at(profile, "left_with_glibc.robust"), 1);
    expect_contains(unwrapped(run.err), "Left with glibc: 1 robust.");
}

Test(counts, fork_and_exec_add_to_one_lock)
{
    cr_expect_eq(number_at(lock_named(PROFILE(LOCKS, "family"), "counter_lock"), "acquisitions"),
                 40012);
}

Test(counts, an_unloaded_library_keeps_its_names)
{
    json_t *lock = lock_named(PROFILE(LOCKS, "plugin", SUBJECT("librun-plugin.so")), "plugin_lock");
    cr_expect_eq(number_at(lock, "acquisitions"), 2);
    cr_expect_str_eq(text_at(lock, "sites.0.function"), "use_plugin");
}

Test(counts, sigkill_loses_none)
{
    struct run run = RUN("tsx-run", "--json", "-", LOCKS, "killed");
    json_t *profile = parse_json(run.out);
    cr_expect_eq(run.status, 128 + SIGKILL);
    cr_expect_eq(number_at(profile, "signal"), SIGKILL);
    cr_expect(json_is_null(json_at(profile, "exit_status")));
    cr_expect_eq(number_at(lock_named(profile, "counter_lock"), "acquisitions"), 7);
    cr_expect(json_is_null(json_at(lock_named(profile, "other_lock"), "hold_seconds")));
}

Test(counts, a_server_that_is_stopped_leaves_its_profile)
{
    const int signals[] = {SIGINT, SIGTERM};
    for (size_t i = 0; i < 2; i++) {
        const char *ready = scratch_path(formatted("ready-%zu", i));
        struct run run = run_start(WORDS("tsx-run", "--json", "-", LOCKS, "serve", ready), NULL);
        wait_for_file(ready);
        kill(run.pid, signals[i]);
        run = run_wait(run);
        cr_expect_eq(run.status, 128 + signals[i]);
        cr_expect_eq(number_at(parse_json(run.out), "locks.0.acquisitions"), 7);
    }
}
