/* How --config and flags combine. The reader has tests of its own. */
#include <criterion/criterion.h>

#include "support/run.h"

static struct run run_with_config(const char *before, const char *after)
{
    const char *file = scratch_file(
        "kernel.config",
        "Simulation : ThreadedTimeWarp\n"
        "TimeWarp {\n"
        "  ThreadControl { WorkerThreadCount : 3  SyncMechanism : Mutex  LoadBalancing : ON }\n"
        "  Scheduler { ScheduleQCount : 2 }\n"
        "  GVTManager { Period : 1000 }\n"
        "}\n");
    return run_line("%s --lps 8 --json - %s --config %s %s", RING, before, file, after);
}

Test(config, applies_the_file_and_lists_what_it_ignores)
{
    struct run run = run_with_config("", "");
    json_t *result = run_json(run);
    cr_expect_eq(number_at(result, "config.threads"), 3);
    cr_expect_eq(number_at(result, "config.end"), 5);
    cr_expect_str_eq(text_at(result, "locks.0.backend"), "mutex");
    cr_expect_gt(number_at(result, "locks.0.acquisitions"), 0);
    cr_expect_eq(count_occurrences(run.err, "TimeWarp.GVTManager.Period"), 1);
}

Test(config, flags_override_it_wherever_they_stand)
{
    json_t *result = run_json(run_with_config("--threads 2", "--lock cas"));
    cr_expect_eq(number_at(result, "config.threads"), 2);
    cr_expect_eq(number_at(result, "config.queues"), 2);
    cr_expect_str_eq(text_at(result, "config.lock"), "cas");
}

Test(config, gives_way_where_a_flag_rules_a_setting_out)
{
    json_t *result = run_json(run_with_config("", "--sync sequential"));
    cr_expect_str_eq(text_at(result, "config.sync"), "sequential");

    struct run run = run_with_config("", "--schedule fixed");
    cr_expect_str_eq(text_at(run_json(run), "config.schedule"), "fixed");
    cr_expect_eq(number_at(run_json(run), "config.queues"), 2);
    expect_contains(run.err, "the flags rule them out: balance\n");
}

Test(config, a_bad_file_is_bad_input)
{
    const char *file = scratch_file("bad.config", "\nSimulation : Quantum\n");
    expect_failure(RUN(RING, "--config", file), 2, formatted("%s:2: ", file));
    expect_failure(RUN(RING, "--config", scratch_path("absent")), 2, "No such file");
}

Test(config, is_named_where_its_settings_are_the_cause)
{
    const char *file = scratch_file(
        "config", "Simulation : TimeWarp  TimeWarp { Partitioner { Type : ProfileGuided } }");
    struct run run = RUN(RING, "--config", file);
    expect_failure(run, 2, formatted("%s: ", file));
    expect_contains(run.err, "METIS");
    file = scratch_file("config", "Simulation : Sequential");
    expect_failure(RUN(RING, "--config", file, "--threads", "2"), 0, "--threads has no effect");
}
