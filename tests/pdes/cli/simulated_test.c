/* --htm sim. */
#include <criterion/criterion.h>

#include "support/run.h"

#define PHOLD "tsx-pdes phold --lps 64 --end 20 "
#define SIMULATED PHOLD "--htm sim --threads 4 --queues 2 "

static void skip_without_the_machine(void)
{
    if (!TSX_HAVE_SIM)
        cr_skip_test("built without the simulated machine");
}

TestSuite(simulated, .init = skip_without_the_machine);

Test(simulated, elides_and_gives_the_sequential_digest)
{
    json_t *sequential = run_json(run_line(PHOLD "--sync sequential --json -"));
    struct run run = run_line(SIMULATED "--lock rtm --sim-l1 16K:4 --json -");
    json_t *result = run_json(run);
    cr_expect_str_empty(run.err);
    cr_expect_str_eq(text_at(result, "digest"), text_at(sequential, "digest"));
    cr_expect_str_eq(text_at(result, "htm"), "simulated");
    cr_expect_str_eq(text_at(result, "config.backend"), "rtm");
    cr_expect_eq(number_at(result, "machine.caches.0.ways"), 4);
    cr_expect_gt(number_at(result, "locks.0.commits"), 0);
    cr_expect_gt(number_at(result, "simulated.cycles"), 0);
    cr_expect_gt(number_at(result, "simulated.conflicts.0.count"), 0);
    cr_expect(json_is_null(json_at(result, "events_per_second")));
    cr_expect(json_is_null(json_at(sequential, "simulated")));
}

Test(simulated, the_summary_labels_it_and_shows_what_hle_hides)
{
    const char *summary = run_output(run_line(SIMULATED "--lock hle"));
    expect_contains(summary, "simulated haswell: estimates, not hardware\n");
    expect_contains(summary, "\nlocks (simulated) ");
    expect_contains(summary, "\ntransactions, as the simulated machine counted them\n");
    expect_contains(summary, "aborted: conflict");
    expect_contains(summary, "\nworst conflicts (simulated");
    cr_expect_null(strstr(summary, "events a second"));
}

Test(simulated, a_seed_fixes_the_run_wherever_it_writes)
{
    const char *path = scratch_path("result.json");
    json_t *first = run_json(run_line(SIMULATED "--lock rtm --json -"));
    json_t *other = run_json(run_line(SIMULATED "--lock rtm --json - --sim-seed 2"));
    run_output(run_line(SIMULATED "--lock rtm --quiet --json %s", path));
    cr_expect(
        json_equal(json_at(first, "simulated"), json_at(parse_json(read_file(path)), "simulated")));
    cr_expect_neq(number_at(first, "simulated.cycles"), number_at(other, "simulated.cycles"));
}

Test(simulated, defaults_and_warnings_follow_the_simulated_processor)
{
    struct run run = run_line(PHOLD "--htm sim --sim-cpus 5 --sim-hle off --lock hle --json -");
    cr_expect_eq(number_at(run_json(run), "config.threads"), 5);
    cr_expect_str_eq(text_at(run_json(run), "config.backend"), "cas");
    expect_contains(run.err, "warning: hle cannot run here");
}

Test(simulated, failures_leave_no_result)
{
    expect_failure(run_line(SIMULATED "--sim-cycle-limit 1000 --json %s", scratch_path("result")),
                   1, "livelock");
    cr_expect_eq(count_files(scratch_folder()), 0);
    expect_failure(run_line(PHOLD "--sim-seed 2"), 2, "--sim-seed needs --htm sim");
    expect_failure(RUN(RING, "--htm", "sim"), 1, "ring-model-sim");
}
