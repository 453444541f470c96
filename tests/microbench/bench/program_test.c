/* tsx-bench on this machine, whatever it has. */
#include <signal.h>
#include <tsxlock/backend.h>
#include <unistd.h>

#include "catalogue.h"
#include "microbench/bench/results.h"

static bool works(tsx_backend_t backend)
{
    return tsx_backend_resolve(backend, NULL) == backend;
}

Test(program, without_tsx_says_why_and_points_to_the_simulated_machine)
{
    if (works(TSX_BACKEND_RTM) || works(TSX_BACKEND_HLE))
        cr_skip_test("this machine has TSX");
    const char *path = scratch_path("result.json");
    expect_contains(run_output(RUN("tsx-bench", "--trials=1", "--threads=1", "--json", path)),
                    "--htm sim");

    json_t *result = parse_json(read_file(path));
    cr_expect_eq(number_at(result, "format"), 1);
    cr_expect_str_eq(text_at(result, "kind"), "bench");
    cr_expect_str_eq(text_at(result, "htm"), "none");
    cr_assert_eq(json_array_size(json_at(result, "benchmarks")), benchmark_count);

    size_t index;
    json_t *benchmark;
    json_array_foreach(json_at(result, "benchmarks"), index, benchmark)
    {
        const char *name = text_at(benchmark, "name");
        bool ran = strcmp(text_at(benchmark, "status"), "ok") == 0;
        cr_expect(ran || strstr("latency contention", name) == NULL, "%s needs no TSX", name);
        cr_expect(!ran || strstr("read-set write-set associativity duration nesting conflict",
                                 name) == NULL,
                  "%s needs TSX", name);
        cr_expect(json_is_null(json_at(benchmark, "limit")));
        cr_expect_eq(json_array_size(json_at(benchmark, "points")) > 0, ran);
        if (!ran) {
            cr_expect_str_eq(text_at(benchmark, "status"), "unavailable");
            expect_contains(text_at(benchmark, "reason"),
                            text_at(result, "machine.tsx.rtm_reason"));
        }
    }
}

Test(program, latency_measures_only_the_locks_that_really_run)
{
    json_t *latency = run_bench("latency --trials 11");
    json_t *cas = point_with(latency, "'series': 'cas'");
    cr_expect_gt(number_at(cas, "lower_quartile"), 0);
    cr_expect_leq(number_at(cas, "lower_quartile"), number_at(cas, "nanoseconds"));
    cr_expect_geq(number_at(cas, "upper_quartile"), number_at(cas, "nanoseconds"));
    size_t methods = 1 + 2U * works(TSX_BACKEND_RTM); /* no lock, and the bare transactions */
    FOR_EACH_BACKEND (backend)
        methods += works(backend);
    cr_expect_eq(json_array_size(json_at(latency, "points")), methods);
}

Test(program, contention_names_the_backend_that_ran)
{
    json_t *points = json_at(run_bench("contention --trials 1"), "points");
    cr_assert_geq(json_array_size(points), 6);
    size_t index;
    json_t *point;
    json_array_foreach(points, index, point)
    {
        const char *backend = text_at(point, "backend");
        cr_expect_eq(strncmp(text_at(point, "series"), backend, strlen(backend)), 0);
        cr_expect_gt(number_at(point, "operations_per_second"), 0);
        cr_expect_geq(number_at(point, "fairness"), 0.999 / number_at(point, "threads"));
        cr_expect_leq(number_at(point, "fairness"), 1.001);
    }
}

Test(program, csv_has_a_row_for_every_series_and_the_machine_in_each)
{
    const char *csv = run_output(RUN("tsx-bench", "latency", "--trials=3", "--csv=-"));
    expect_contains(csv, "format,htm,benchmark,series,status,reason,");
    expect_contains(csv, ",machine.microcode,");
    expect_contains(csv, ",machine.tsx.rtm,");
    cr_expect_eq(count_occurrences(csv, "\n"), 1 + count_latency_methods());

    json_t *machine = json_at(run_json(RUN("tsx-bench", "latency", "--json=-")), "machine");
    cr_expect_eq(count_occurrences(csv, text_at(machine, "kernel")), count_latency_methods());
}

Test(program, refuses_bad_usage)
{
    expect_failure(RUN("tsx-bench", "writeset"), 2, "write-set");
    expect_failure(RUN("tsx-bench", "--trials", "0"), 2, "--trials");
    expect_failure(RUN("tsx-bench", "--threads", "1024"), 2, "--threads");
    expect_failure(RUN("tsx-bench", "--counter", "cycles"), 2, "NAME=EVENT");
    expect_failure(RUN("tsx-bench", "--counter", "bogus=X"), 2, "rtm_starts");
    expect_failure(RUN("tsx-bench", "--sim-nesting", "3"), 2, "--htm sim");
    expect_failure(RUN("tsx-bench", "--json", "-", "--csv", "-"), 2, "same file");
    expect_failure(RUN("tsx-bench", "--csv", scratch_path("absent/x.csv")), 2, "absent/x.csv");
}

Test(program, an_interrupted_run_keeps_what_it_finished)
{
    const char *path = scratch_path("result.json");
    const char *shown = scratch_file("shown.txt", "");
    struct run run = run_start(
        WORDS("tsx-bench", "latency", "contention", "--trials=2000", "--threads=1", "--json", path),
        &(struct run_options){.output = shown});
    for (int waited = 0; waited < 6000 && strstr(read_file(shown), "median") == NULL; waited++)
        usleep(10000);
    kill(run.pid, SIGINT);
    cr_assert_eq(run_wait(run).status, 130);

    json_t *result = parse_json(read_file(path));
    cr_expect(json_is_false(json_at(result, "complete")));
    cr_expect_eq(json_array_size(json_at(result, "benchmarks")), 1);
}

Test(program, warns_of_a_misspelt_backend)
{
    struct run_options options = {.environment = WORDS("TSXLOCK_BACKEND=rmt")};
    expect_failure(run_program(WORDS("tsx-bench", "latency", "--trials", "1"), &options), 0,
                   "not 'rmt'; the benchmarks do not use it");
}
