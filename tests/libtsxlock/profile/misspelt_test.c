/* A misspelt TSXLOCK_BACKEND, from the profile to its page and its sweep. */
#include <criterion/criterion.h>
#include <stdlib.h>
#include <tsxlock/profile.h>
#include <tsxlock/tsxlock.h>

#include "support/run.h"

#define SUBJECT(flavour) SUBJECT_FOLDER "/subject-" flavour

static const char subject[] = SUBJECT("shared");

static struct run profile_under(const char *program, const char *backend)
{
    const char *const *environment =
        WORDS(formatted("TSXLOCK_BACKEND=%s", backend),
              formatted("TSXLOCK_PROFILE=%s", scratch_path("profile.json")));
    return run_program(WORDS(program), &(struct run_options){.environment = environment});
}

static json_t *stored_profile(void)
{
    return parse_json(read_file(scratch_path("profile.json")));
}

Test(misspelt, is_in_the_profile_and_on_standard_error)
{
    const char *const programs[] = {subject, SUBJECT("static"), SUBJECT("simulated")};
    for (size_t i = 0; i < (TSX_HAVE_SIM ? 3 : 2); i++) {
        struct run run = profile_under(programs[i], "rmt");
        const char *warning = text_at(stored_profile(), "backend_warning");
        expect_contains(warning, "TSXLOCK_BACKEND: expected auto, ");
        expect_contains(warning, "not 'rmt'");
        expect_failure(run, 0, warning);
        cr_expect_eq(count_occurrences(run.err, warning), 1);
    }
}

Test(misspelt, is_not_said_of_a_backend_or_of_an_empty_variable)
{
    const char *const values[] = {"mutex", "rtm", ""};
    for (size_t i = 0; i < sizeof values / sizeof *values; i++) {
        cr_expect_str_empty(profile_under(subject, values[i]).err);
        cr_expect(json_is_null(json_at(stored_profile(), "backend_warning")));
    }
}

Test(misspelt, is_judged_by_the_value_that_the_locks_read)
{
    tsx_lock_t lock = TSX_LOCK_INIT;
    tsx_profile_start();
    setenv("TSXLOCK_BACKEND", "cas", 1);
    tsx_lock(&lock);
    tsx_unlock(&lock);
    setenv("TSXLOCK_BACKEND", "for another program", 1);
    cr_assert_eq(tsx_profile_write(scratch_path("profile.json")), 0);
    cr_expect(json_is_null(json_at(stored_profile(), "backend_warning")));
    tsx_lock_destroy(&lock);
}

Test(misspelt, is_on_the_page)
{
    if (!find_program("gnuplot"))
        cr_skip_test("no gnuplot");
    profile_under(subject, "rmt");
    expect_contains(run_output(RUN("tsx-report", scratch_path("profile.json"), "--out", "-")),
                    "<p class=\"bad\"><b>TSXLOCK_BACKEND: expected auto, ");
}

#define SWEEP(...)                                                                             \
    RUN("tsx-sweep", "--out", scratch_path("sweep"), "--json", "-", "--repeat", "2", "--vary", \
        "lock=cas,rmt", __VA_ARGS__)

static void expect_second_cell_refused(json_t *summary)
{
    cr_expect_eq(number_at(summary, "cells.0.runs"), 2);
    cr_expect_str_eq(text_at(summary, "cells.1.status"), "refused");
    expect_contains(text_at(summary, "cells.1.reason"), "not 'rmt'");
    cr_expect(json_is_null(json_at(summary, "cells.1.time")));
}

Test(misspelt, in_a_profile_gets_no_figure_in_a_sweep)
{
    const char *script = "export TSXLOCK_BACKEND=$1 TSXLOCK_PROFILE=$2; exec \"$0\"";
    expect_second_cell_refused(
        run_json(SWEEP("--", "sh", "-c", script, subject, "{lock}", "{result}")));
}

Test(misspelt, in_a_command_gets_no_figure_in_a_sweep)
{
    expect_second_cell_refused(
        run_json(SWEEP("--no-result", "--", "env", "TSXLOCK_BACKEND={lock}", subject)));
}

Test(misspelt, in_the_environment_of_a_sweep_draws_a_warning)
{
    setenv("TSXLOCK_BACKEND", "csa", 1);
    expect_failure(SWEEP("--no-result", "--", "true", "{lock}"), 0, "not 'csa'; the runs inherit");
}
