/* The summary, the timeline and the folded stacks, and the tools that read a profile. */
#include "profiles.h"

TestSuite(outputs, .init = skip_without_names);

Test(outputs, the_summary_has_each_lock_with_its_site)
{
    struct run run = RUN("tsx-run", LOCKS, "contend");
    const char *summary = unwrapped(run.err);
    cr_expect_str_empty(run_output(run));
    expect_contains(summary, "2 threads took 2 locks 3 times.");
    expect_contains(summary, "lock taken contended waited held mostly at counter_lock 2 50% ");
    expect_contains(summary, formatted("locks.c:%d (wait_for_counter) other_lock 1 0%% 0 ",
                                       line_of("locks.c", "waiter")));
    expect_contains(RUN("tsx-run", LOCKS, "array").err, "No lock matters here");
}

static json_t *event_named(json_t *timeline, const char *name)
{
    return entry_with(json_at(timeline, "traceEvents"), "name", json_string(name));
}

Test(outputs, the_timeline_has_a_wait_on_its_threads_track)
{
    const char *path = scratch_path("profile.json");
    json_t *timeline = run_json(RUN("tsx-run", "--trace", "-", "--json", path, LOCKS, "contend"));
    json_t *profile = parse_json(read_file(path));
    json_t *wait = event_named(timeline, "wait for counter_lock");
    cr_expect_str_eq(text_at(wait, "ph"), "X");
    cr_expect_float_eq(number_at(wait, "dur"), 1e6 * number_at(profile, "locks.0.wait_seconds"), 1);
    cr_expect_eq(number_at(wait, "pid"), number_at(profile, "process"));
    cr_expect_neq(number_at(wait, "tid"),
                  number_at(event_named(timeline, "hold other_lock"), "tid"));
}

Test(outputs, a_hold_that_does_not_nest_is_asynchronous)
{
    json_t *timeline = run_json(RUN("tsx-run", "--trace", "-", LOCKS, "hand-over-hand"));
    json_t *first = event_named(timeline, "hold counter_lock");
    json_t *begin = entry_with(json_at(timeline, "traceEvents"), "ph", json_string("b"));
    json_t *end = entry_with(json_at(timeline, "traceEvents"), "ph", json_string("e"));
    cr_expect_str_eq(text_at(begin, "name"), "hold other_lock");
    cr_expect_str_eq(text_at(begin, "id2.local"), text_at(end, "id2.local"));
    const double released = number_at(first, "ts") + number_at(first, "dur");
    cr_expect(number_at(begin, "ts") < released && released < number_at(end, "ts"));
}

Test(outputs, a_timeline_that_fills_says_so)
{
    json_t *profile = PROFILE("--trace", scratch_path("timeline.json"), LOCKS, "short-lived");
    expect_contains(text_at(profile, "limits.0"), "the timeline has only long waits and holds");
}

Test(outputs, folded_stacks_go_from_the_outside_in_and_weigh_nanoseconds)
{
    const char *path = scratch_path("stacks");
    json_t *profile = PROFILE("--folded", path, LOCKS, "contend");
    const char *stacks = read_file(path), *waiting = ";wait_for_counter;counter_lock;waiting ";
    expect_contains(stacks, ";main;contend;counter_lock;holding ");
    cr_assert_eq(count_occurrences(stacks, waiting), 1, "%s", stacks);
    cr_expect_float_eq(strtod(strstr(stacks, waiting) + strlen(waiting), NULL),
                       1e9 * number_at(profile, "locks.0.wait_seconds"), 1);
}

Test(outputs, odd_names_stay_text)
{
    const char *program = scratch_path("a;b\n\033[1m\xff\"");
    const char *stacks = scratch_path("stacks"), *timeline = scratch_path("timeline");
    run_output(RUN("strip", "-o", program, LOCKS));
    struct run run =
        RUN("tsx-run", "--json", "-", "--folded", stacks, "--trace", timeline, program, "array");
    expect_contains(text_at(lock_taken(run_json(run), 150), "name"),
                    "a;b\n\033[1m\xef\xbf\xbd\"+0x");
    cr_expect_null(strchr(run.err, '\033'));
    parse_json(read_file(timeline));
    expect_contains(read_file(stacks), ";a:b??[1m");
    cr_expect_eq(count_occurrences(read_file(stacks), "\n"),
                 count_occurrences(read_file(stacks), ";holding "));
}

Test(outputs, a_damaged_record_still_gives_valid_files)
{
    const char *timeline = scratch_path("timeline");
    json_t *profile = PROFILE("--trace", timeline, "--folded", scratch_path("stacks"),
                              SUBJECT("run-scribbler"), "1");
    cr_expect_gt(json_array_size(json_at(profile, "limits")), 0);
    parse_json(read_file(timeline));
}

Test(outputs, a_file_that_cannot_be_written_fails_a_run_that_succeeded)
{
    const char *folder = scratch_path("gone");
    run_output(RUN("mkdir", folder));
    expect_failure(RUN("tsx-run", "--json", formatted("%s/profile.json", folder), "sh", "-c",
                       "$0 threads; rmdir $1", LOCKS, folder),
                   1, "cannot write");
}

Test(outputs, tsx_report_shows_a_profile)
{
    const char *path = scratch_path("profile.json"), *page = scratch_path("report.html");
    run_output(RUN("tsx-run", "--json", path, LOCKS, "contend"));
    struct run run = RUN("tsx-report", path, "--out", page);
    cr_expect(run.status == 0 || find_program("gnuplot") == NULL, "%s", run.err);
    expect_contains(read_file(page), "counter_lock");
    expect_contains(read_file(page), formatted("locks.c:%d", line_of("locks.c", "waiter")));
}

Test(outputs, tsx_sweep_varies_the_backend)
{
    json_t *sweep =
        run_json(RUN("tsx-sweep", "--out", scratch_path("sweep"), "--repeat", "1", "--json", "-",
                     "--vary", "lock=,cas,mcs", "--", "tsx-run", "--", LOCKS, "threads"));
    const char *const backends[] = {"pthread", "cas", "mcs"};
    for (int i = 0; i < 3; i++) {
        json_t *cell = json_at(sweep, formatted("cells.%d", i));
        cr_expect_str_eq(text_at(cell, "status"), "ok");
        cr_expect_eq(number_at(cell, "locks.acquisitions"), 40001);
        json_t *stored =
            parse_json(read_file(scratch_path(formatted("sweep/%s", text_at(cell, "files.0")))));
        cr_expect_str_eq(text_at(stored, "results.0.locks.0.backend"), backends[i]);
    }
}

Test(outputs, tsx_sweep_gives_other_flags_to_the_program)
{
    expect_contains(run_output(RUN("tsx-sweep", "--dry-run", "--vary", "threads=2", "--vary",
                                   "lock=cas", "--", "nice", "--", "tsx-run", "app", "file")),
                    "nice -- tsx-run --lock cas --json - app file --threads 2\n");
}
