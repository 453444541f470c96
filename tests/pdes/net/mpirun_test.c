/* Whole jobs under Open MPI's launcher, all on this machine. "vader" is its shared memory. */
#include <criterion/criterion.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "support/mpirun.h"
#include "support/run.h"

static void expect_sequential_answer(const char *transport, int ranks, const char *model,
                                     const char *settings)
{
    need_mpi();
    setenv("OMPI_MCA_btl", formatted("self,%s", transport), 1);
    const char *alone = scratch_path("alone"), *spread = scratch_path("spread");
    json_t *expected =
        run_json(run_line("tsx-pdes %s --sync sequential --json - --output %s", model, alone));
    json_t *result = run_json(run_line("mpirun -np %d %s %s %s --json - --output %s", ranks,
                                       find_program("tsx-pdes"), model, settings, spread));
    cr_expect_eq(number_at(result, "config.ranks"), ranks);
    const char *keys[] = {"digest", "events.committed", "stop_reason", "results"};
    for (size_t index = 0; index < 4; index++)
        cr_expect(json_equal(json_at(result, keys[index]), json_at(expected, keys[index])),
                  "%s differs: %d ranks, %s %s", keys[index], ranks, model, settings);
    cr_expect_str_eq(read_file(spread), read_file(alone));
}

Test(mpirun, one_to_four_ranks_over_shared_memory)
{
    expect_sequential_answer("vader", 1, "phold --lps 7 --end 50", "--threads 2");
    expect_sequential_answer("vader", 2, "epidemic --end 500", "--threads 2 --schedule migrate");
    expect_sequential_answer("vader", 3, "raid --end 2000", "--threads 1");
    expect_sequential_answer("vader", 4, "phold --lps 2 --end 50", "--threads 2");
}

Test(mpirun, two_to_four_ranks_over_tcp)
{
    expect_sequential_answer("tcp", 2, "circuit --end 5000", "--threads 1 --memory-limit 16M");
    expect_sequential_answer("tcp", 3, "pcs --end 1", "--threads 2 --lock cas");
    expect_sequential_answer("tcp", 4, "phold --lps 101 --end 20 --state-size 100000",
                             "--threads 1");
}

Test(mpirun, conservative_runs)
{
    expect_sequential_answer("vader", 3, "multicore --cores 31 --end 300",
                             "--sync conservative --schedule affinity");
    expect_sequential_answer("tcp", 2, "epidemic --end 500", "--sync conservative");
}

Test(mpirun, one_summary)
{
    need_mpi();
    struct run run = run_line("mpirun -np 3 %s phold --end 5", find_program("tsx-pdes"));
    cr_expect_eq(count_occurrences(run_output(run), "digest"), 1);
}

Test(mpirun, bad_input_on_one_rank_ends_all_with_one_message)
{
    need_mpi();
    const char *program = find_program("tsx-pdes");
    struct run run = run_line("mpirun -np 2 %s raid : -np 1 %s raid %s", program, program,
                              scratch_file("short", "4 1\n"));
    expect_failure(run, 2, "short:");
    cr_expect_eq(count_occurrences(run.err, "tsx-pdes: "), 1, "%s", run.err);
}

Test(mpirun, a_failed_run_gives_one_message)
{
    need_mpi();
    struct run run = run_line("mpirun -np 3 %s phold --lps 9000 --start-events 100 "
                              "--memory-limit 1M",
                              find_program("tsx-pdes"));
    expect_failure(run, 1, "memory limit");
    cr_expect_eq(count_occurrences(run.err, "tsx-pdes: "), 1, "%s", run.err);
}

Test(mpirun, a_killed_rank_ends_the_job_and_leaves_no_result)
{
    need_mpi();
    const char *result = scratch_path("result.json"), *output = scratch_path("curve.csv");
    const char *script =
        formatted("echo $$ > %s$OMPI_COMM_WORLD_RANK; exec \"$@\"", scratch_path("rank"));
    struct run run =
        run_start(WORDS("mpirun", "-np", "2", "sh", "-c", script, "sh", find_program("tsx-pdes"),
                        "epidemic", "--end", "1e9", "--output", "-", "--json", result),
                  &(struct run_options){.output = output});
    /* Output shows that both ranks are at work. */
    for (int turn = 0; turn < 6000 && !(file_exists(output) && *read_file(output) != '\0'); turn++)
        usleep(10000);
    cr_assert_eq(kill((pid_t)strtol(read_file(scratch_path("rank1")), NULL, 10), SIGKILL), 0);

    cr_expect_neq(run_wait(run).status, 0);
    cr_expect_not(file_exists(result));
}
