/* The command line under mpirun: one voice for all ranks. */
#include <criterion/criterion.h>

#include "support/mpirun.h"
#include "support/run.h"

TestSuite(ranks, .init = need_mpi);

static void expect_one_message(const char *flags, int status, const char *message)
{
    struct run run = run_line("mpirun -np 2 %s %s", RING, flags);
    expect_failure(run, status, message);
    cr_expect_eq(count_occurrences(run.err, "ring-model: "), 1, "%s", run.err);
}

Test(ranks, help_is_shown_once)
{
    const char *help = run_output(RUN("mpirun", "-np", "2", RING, "--help"));
    cr_expect_eq(count_occurrences(help, "Usage:"), 1);
}

Test(ranks, a_refusal_on_any_rank_gives_one_message)
{
    expect_one_message("input --bad-rank 1", 2, "input:3: bad on rank 1");
    expect_one_message("--htm sim", 2, "without mpirun");
}

Test(ranks, a_full_disk_at_rank_0_ends_all)
{
    expect_one_message("--end 1e15 --output /dev/full", 1, "No space left on device");
}
