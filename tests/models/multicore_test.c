#include <criterion/criterion.h>

#include "models/one_answer.h"
#include "support/run.h"

enum {
    ACCESS_CYCLES = 10,
};

static json_t *multicore(const char *arguments)
{
    return json_at(run_json(run_line("tsx-pdes multicore --json - %s", arguments)), "results");
}

static json_t *sequentially(const char *arguments)
{
    return multicore(formatted("--sync sequential %s", arguments));
}

Test(multicore, has_one_answer_on_a_ring)
{
    expect_one_answer("multicore --cores 23 --reach 4 --latency 3 --end 400");
}

Test(multicore, has_one_answer_on_a_monolithic_interconnect)
{
    expect_one_answer("multicore --cores 47 --interconnect monolithic --end 300");
}

Test(multicore, has_one_answer_with_heavy_cores)
{
    expect_one_answer("multicore --cores 11 --core heavy --grain 20 --end 500");
}

Test(multicore, has_one_answer_under_metis)
{
    expect_one_answer_under_metis("multicore --cores 31 --end 99");
    expect_one_answer_under_metis("multicore --cores 31 --end 99 --interconnect monolithic");
}

Test(multicore, a_core_runs_an_instruction_a_cycle_and_stalls_for_reads)
{
    json_t *results = sequentially("--cores 3 --reads 0 --writes 0 --end 6401");
    cr_expect_eq(number_at(results, "instructions"), 3 * 6400);
    results = sequentially("--cores 16 --interconnect none --reads 0.3 --writes 0");
    cr_expect_eq(number_at(results, "read_latency"), ACCESS_CYCLES);
    cr_expect_float_eq(number_at(results, "instructions_per_cycle"), 1 / (1 + 0.3 * ACCESS_CYCLES),
                       0.005);
}

Test(multicore, an_idle_interconnect_adds_its_latency_for_each_hop)
{
    json_t *results = sequentially("--cores 1 --interconnect monolithic --latency 9 --writes 0");
    cr_expect_eq(number_at(results, "read_latency"), 2 * 9 + ACCESS_CYCLES);
    /* Round a ring of 8, the banks are 0, 1, 2, 3, 4, 3, 2 and 1 hops away. */
    results = sequentially("--cores 8 --latency 50 --writes 0 --end 500000");
    cr_expect_float_eq(number_at(results, "read_latency"), 2 * 2 * 50 + ACCESS_CYCLES, 3);
}

Test(multicore, writes_make_reads_queue)
{
    const char *chip = "--cores 16 --latency 1 --reads 0.02 --end 5000";
    cr_expect_gt(number_at(sequentially(formatted("%s --writes 0.9", chip)), "read_latency"),
                 2 * number_at(sequentially(formatted("%s --writes 0", chip)), "read_latency"));
}

static struct run heavy(const char *flags)
{
    return run_line("tsx-pdes multicore --cores 4 --core heavy --grain 0 --reads 0 --writes 0 "
                    "--end 641 --threads 2 --sync conservative --json - %s",
                    flags);
}

static void expect_the_lock(struct run run, const char *backend)
{
    json_t *result = run_json(run);
    cr_expect_str_empty(run.err);
    cr_expect_eq(number_at(result, "results.instructions"), 4 * 640);
    cr_expect_str_eq(text_at(result, "locks.0.name"), "decoder");
    cr_expect_str_eq(text_at(result, "locks.0.backend"), backend);
    /* Each core has also begun its next 64. */
    cr_expect_eq(number_at(result, "locks.0.acquisitions"), 4 * (640 + 64));
}

Test(multicore, heavy_cores_take_the_lock_for_each_instruction)
{
    const char *config = scratch_file("config", "Simulation : ThreadedTimeWarp");
    expect_the_lock(heavy("--lock cas"), "cas");
    expect_the_lock(heavy(formatted("--schedule fixed --config %s", config)), "mutex");
}

Test(multicore, the_simulated_machine_elides_that_lock)
{
    if (!TSX_HAVE_SIM)
        cr_skip_test("built without the simulated machine");
    struct run run = heavy("--htm sim --lock rtm");
    expect_the_lock(run, "rtm");
    cr_expect_gt(number_at(run_json(run), "locks.0.commits"), 0);
}

Test(multicore, flags_that_disagree_are_refused)
{
    expect_failure(run_line("tsx-pdes multicore --reads 0.95"), 2, "more than 1");
    expect_failure(run_line("tsx-pdes multicore --grain 5"), 2, "need --core heavy");
}
