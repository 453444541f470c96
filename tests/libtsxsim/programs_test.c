/* Whole programs: one that links tsxlock::sim, and one that hands over to its twin. */
#include <criterion/criterion.h>
#include <stdio.h>
#include <string.h>

#include "support/run.h"

static void need_machine(void)
{
    if (!TSX_HAVE_SIM)
        cr_skip_test("this build has no simulated machine");
}

TestSuite(programs, .init = need_machine);

static struct run run_with(const char *const *words, const char *const *environment)
{
    return run_program(words, &(struct run_options){.environment = environment});
}

static struct run bank(const char *settings, const char *another_variable)
{
    return run_with(WORDS(PROGRAMS "/bank-sim"), WORDS(settings, another_variable));
}

Test(programs, the_example_runs_unchanged_and_elides)
{
    struct run simulated = bank("TSXLOCK_SIM=", NULL);
    cr_expect_str_eq(run_output(simulated), "40000 transfers, and the bank holds 256000\n");
    cr_expect_str_eq(run_output(RUN(PROGRAMS "/bank")), simulated.out);
    expect_contains(simulated.err, "Simulated haswell, seed 1");
    expect_contains(simulated.err, " begun, 39");
    expect_contains(simulated.err, "false sharing");
    if (TSX_SIM_NAMES_LINES)
        expect_contains(simulated.err, "write bank.c:");
}

Test(programs, a_seed_gives_the_same_run_in_every_process)
{
    const char *first = bank("TSXLOCK_SIM=seed=5,l1=20K:4", "A=1").err;
    cr_expect_str_eq(bank("TSXLOCK_SIM=l1=20K:4 seed=5", "A=a longer environment").err, first);
    const char *other = bank("TSXLOCK_SIM=seed=6,l1=20K:4", NULL).err;
    cr_expect_str_neq(strchr(other, ':'), strchr(first, ':'));
}

Test(programs, the_environment_sets_the_machine_and_the_backend)
{
    expect_contains(bank("TSXLOCK_SIM=conflicts=0", "TSXLOCK_BACKEND=hle").err, "HLE default:");
    cr_expect_str_empty(bank("TSXLOCK_SIM=report=off,cpus=1,cpu=sapphire-rapids", NULL).err);
    expect_failure(bank("TSXLOCK_SIM=cpus=65", NULL), 2, "TSXLOCK_SIM: cpus=65: expected");
    expect_failure(bank("TSXLOCK_SIM=colour=red", NULL), 2, "no such setting");
    expect_failure(bank("TSXLOCK_SIM=seed", NULL), 2, "NAME=VALUE");
    expect_failure(bank("TSXLOCK_SIM=cycle-limit=1e5", NULL), 1, "livelock");
}

Test(programs, constructors_exit_and_its_handlers_work)
{
    struct run run = RUN(PROGRAMS "/sim-subject", "exit");
    cr_expect_eq(run.status, 7);
    cr_expect_str_eq(run.out, "the constructor elided\nthe handler ran\n");
    expect_contains(run.err, "Simulated haswell");
}

Test(programs, the_first_thread_can_leave_before_the_others)
{
    expect_contains(run_output(RUN(PROGRAMS "/sim-subject", "leave")), "the last thread ended\n");
}

Test(programs, a_thread_that_a_library_starts_is_refused)
{
    struct run run = RUN(PROGRAMS "/sim-subject", "library");
    expect_failure(run, 1, "not compiled for the machine");
    cr_expect_null(strstr(run.err, "from "), "the machine's own frames are shown: %s", run.err);
}

Test(programs, the_cxx_library_works_in_threads_and_in_transactions)
{
    if (!file_exists(PROGRAMS "/sim-library"))
        cr_skip_test("this build has no g++");
    cr_expect_str_eq(run_output(RUN(PROGRAMS "/sim-library")),
                     "map 400, list 400, string 800, structure 400\n"
                     "owners 1, tries 2, caught 4, destroyed 4\n"
                     "slept 60 s\n"
                     "the pool closed\n");
}

Test(programs, containers_commit_and_roll_back_with_either_libstdcxx)
{
    if (!TSX_SIM_DECODES || !file_exists(PROGRAMS "/sim-containers"))
        cr_skip_test("this build has no g++, or no Zydis");
    const char *const programs[] = {PROGRAMS "/sim-containers", PROGRAMS "/sim-containers-shared"};
    for (size_t i = 0; i < 2; i++)
        cr_expect_str_eq(run_output(run_with(WORDS(programs[i]), WORDS("TSXLOCK_SIM=interrupt=0"))),
                         "100 commits; 8 keys from 0, and a queue from 96\n");
}

Test(programs, one_that_was_only_linked_for_the_machine_is_told_so)
{
    struct run run = RUN(PROGRAMS "/sim-uncompiled", "leave");
    expect_contains(run_output(run), "the last thread ended\n");
    expect_contains(run.err, "Warning: no code of the program was compiled for the machine");
    cr_expect_null(strstr(bank("TSXLOCK_SIM=", NULL).err, "Warning"));
}

#define PHOLD \
    "phold", "--lps", "64", "--end", "10", "--htm", "sim", "--threads", "7", "--queues", "2"

Test(programs, a_twin_repeats_whatever_its_surroundings)
{
    const char *const locks[] = {"rtm", "hle"};
    for (size_t i = 0; i < 2; i++) {
        json_t *first = run_json(RUN("tsx-pdes", PHOLD, "--lock", locks[i], "--json", "-"));
        cr_expect_gt(number_at(first, "simulated.conflicts.0.count"), 0);
        const char *path = scratch_file("a rather long name for a result.json", "");
        run_output(run_with(WORDS("tsx-pdes", PHOLD, "--lock", locks[i], "--json", path),
                            WORDS("A=something that moves the stack")));
        json_t *second = parse_json(read_file(path));
        cr_expect(json_equal(json_at(first, "simulated"), json_at(second, "simulated")));
    }
}

Test(programs, a_twin_lists_conflicts_and_reports_failure)
{
    struct run run = RUN("tsx-pdes", PHOLD, "--lock", "rtm", "--sim-conflicts", "3");
    run_output(run);
    expect_contains(run.err, "sharing at");
    expect_failure(RUN("tsx-pdes", PHOLD, "--sim-cycle-limit", "1e4"), 1, "livelock");
}

Test(without_a_twin, htm_sim_says_why_it_cannot_run)
{
    const char *copy = scratch_file("tsx-pdes", "");
    cr_assert_eq(remove(copy), 0);
    run_output(RUN("cp", find_program("tsx-pdes"), copy));
    expect_failure(RUN(copy, PHOLD), 1, TSX_HAVE_SIM ? "tsx-pdes-sim" : "no simulated machine");
}
