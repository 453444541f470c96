/* The result file and the summary. */
#include <criterion/criterion.h>

#include "support/run.h"

Test(result, describes_the_run)
{
    json_t *result = run_json(RUN(RING, "--sync", "sequential", "--json", "-"));
    cr_expect_eq(number_at(result, "format"), 1);
    cr_expect_str_eq(text_at(result, "kind"), "simulation");
    cr_expect_str_eq(text_at(result, "model"), "ring");
    cr_expect_str_eq(text_at(result, "stop_reason"), "end-time");
    cr_expect_eq(strspn(text_at(result, "digest"), "0123456789abcdef"), 16);
    cr_expect_eq(number_at(result, "events.committed"), 4);
    cr_expect_eq(number_at(result, "efficiency"), 1);
    cr_expect_gt(number_at(result, "machine.cpus"), 0);
    cr_expect(json_equal(json_at(result, "locks"), parse_json("[]")));
    cr_expect(json_is_null(json_at(result, "config.backend")));
    cr_expect(json_is_null(json_at(result, "config.schedule")));
    cr_expect(json_equal(json_at(result, "config.options"),
                         parse_json("{\"lps\": 3, \"fail_at\": null, \"direction\": \"up\","
                                    "\"label\": \"none\", \"token\": true, \"bad_rank\": 0}")));
    cr_expect(json_equal(json_at(result, "results"),
                         parse_json("{\"token_visits\": 4, \"weight\": null, \"label\": \"none\","
                                    "\"table\": {\"x\": [1.0, 2.0], \"y\": [0.5, null]}}")));
}

Test(result, no_events_have_no_efficiency)
{
    json_t *result = run_json(RUN(RING, "--no-token", "--json", "-"));
    cr_expect(json_is_null(json_at(result, "efficiency")));
}

Test(result, the_summary_agrees_with_the_file)
{
    const char *path = scratch_path("result.json");
    struct run run =
        run_line("%s --end 2001 --threads 2 --queues 1 --lock cas --json %s", RING, path);
    const char *summary = run_output(run);
    cr_expect_str_empty(run.err);
    expect_contains(summary, text_at(parse_json(read_file(path)), "digest"));
    expect_contains(summary, "ring: 3 LPs, seed 1\n");
    expect_contains(summary, "optimistic, 2 threads, schedule static, 1 queue (");
    expect_contains(summary, "token visits             2,000\n");
    expect_contains(summary, "weight                   unavailable\n");
    expect_contains(summary, "\n  ltsf ");
    cr_expect_str_empty(run_output(RUN(RING, "--quiet")));
}

Test(result, text_stays_text)
{
    const char *path = scratch_path("result.json"), *text = "\"a\033[2J\xff";
    const char *summary = run_output(RUN(RING, text, "--label", text, "--json", path));
    cr_expect_eq(count_occurrences(summary, "\"a?[2J"), 2);
    cr_expect_str_eq(text_at(parse_json(read_file(path)), "results.label"),
                     "\"a\033[2J\xef\xbf\xbd");
}

Test(result, lock_statistics_can_be_switched_off)
{
    json_t *result = run_json(RUN(RING, "--lock", "cas", "--no-lock-statistics", "--json", "-"));
    cr_expect_str_eq(text_at(result, "config.backend"), "cas");
    cr_expect_not(json_is_number(json_at(result, "locks.0.acquisitions")));
}

Test(result, a_backend_that_cannot_run_gives_one_warning)
{
    struct run run = RUN(RING, "--lock", "rtm", "--json", "-");
    json_t *result = run_json(run);
    bool elided = json_is_true(json_at(result, "machine.tsx.rtm"));
    cr_expect_str_eq(text_at(result, "locks.0.requested"), "rtm");
    cr_expect_str_eq(text_at(result, "locks.0.backend"), elided ? "rtm" : "cas");
    cr_expect_eq(count_occurrences(run.err, "warning: rtm cannot run here ("), !elided);
    cr_expect_eq(count_occurrences(run.err, "\n"), !elided);
    cr_expect_str_empty(RUN(RING, "--lock", "auto").err);
    expect_failure(RUN(RING, "--lock", "cas", "--schedule", "fixed"), 0, "--lock has no effect");
}
