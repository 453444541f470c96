/* Tracing never changes what a program does. */
#include <signal.h>
#include <sys/resource.h>

#include "predict.h"

static void expect_unchanged(const char *flags, const char *hazard)
{
    struct prediction prediction = predict(flags, "hazards", hazard);
    cr_expect_str_eq(prediction.run.out, run_output(RUN(subject("hazards"), hazard)), "%s", hazard);
    cr_expect_geq(number_at(prediction.profile, "prediction.sections"), 4, "%s",
                  prediction.run.err);
}

Test(tracing, library_code_computes_the_same)
{
    expect_unchanged("", "libraries");
    expect_unchanged("", "libraries-by-flag");
}

Test(tracing, odd_instructions_do_the_same)
{
    expect_unchanged("", "instructions");
    expect_unchanged("", "instructions-by-flag");
}

Test(tracing, longjmp_and_errno_work)
{
    expect_unchanged("", "jump");
    expect_unchanged("--lock cas", "jump");
}

Test(tracing, blocked_signals_stay_blocked)
{
    expect_unchanged("", "blocked");
}

Test(tracing, the_program_gets_its_own_traps)
{
    expect_unchanged("", "trap");
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    cr_expect_eq(RUN("tsx-run", "--predict", subject("hazards"), "fatal-trap").status,
                 128 + SIGTRAP);
}

Test(tracing, a_fault_has_its_own_address)
{
    expect_unchanged("", "fault");
    expect_unchanged("", "wild-call");
}

Test(tracing, a_signal_handler_may_take_a_lock)
{
    expect_unchanged("", "timer");
}

Test(tracing, a_section_may_fork)
{
    expect_unchanged("", "fork");
    expect_unchanged("", "vfork");
}

Test(tracing, a_small_stack_is_enough)
{
    expect_unchanged("", "coroutine");
}

Test(tracing, a_restartable_sequence_runs_untraced)
{
    if (!__GLIBC_PREREQ(2, 35))
        cr_skip_test("this glibc does not set them up");
    expect_contains(text_at(predict("", "hazards", "rseq").profile, "locks.0.predicted.reason"),
                    "not be traced");
}
