/* What tsx-lock-speed runs and reports. Nothing here depends on how fast a lock is. */
#include <criterion/criterion.h>
#include <string.h>

#include "libtsxlock/internal/backends.h"
#include "support/run.h"

#define BRIEFLY "tsx-lock-speed --trials 1 --milliseconds 1 "

Test(speed, runs_every_regime_with_and_without_work)
{
    const char *out = run_output(run_line(BRIEFLY "--lock auto"));
    const char *const *courses =
        WORDS("plain, 1 thread", "plain, 2 threads", "plain, 8 threads", "plain, 64 threads",
              "read, 1 thread", "read, 2 threads", "read, 8 threads", "read, 64 threads",
              "buffer, 2 threads", "buffer, 8 threads", "buffer, 2 threads on one CPU",
              "mixed, 64 threads");
    for (; *courses; courses++) {
        expect_contains(out, formatted("\n%s, work 0 inside and 0 outside", *courses));
        expect_contains(out, formatted("\n%s, work 50 inside and 500 outside", *courses));
    }
    for (const char *const *heading = WORDS("late/s", "to glibc", "to best", "99.9%"); *heading;
         heading++)
        expect_contains(out, *heading);
}

Test(speed, runs_each_lock_or_says_why_not)
{
    const char *out = run_output(run_line(BRIEFLY "--threads 2 --inside 10 --outside 10"));
    expect_contains(out, "\n  glibc, writers first ");
    cr_expect_neq(!strstr(out, "\n  nsync "), !strstr(out, "nsync is left out"));
    cr_expect_neq(!strstr(out, "\n  ck mcs "), !strstr(out, "Concurrency Kit is left out"));
    FOR_EACH_BACKEND (backend) {
        const char *name = tsx_backend_name(backend);
        bool runs = tsx_backend_resolve(backend, NULL) == backend;
        bool has_row = strstr(out, formatted("\n  tsxlock %s ", name)) ||
                       strstr(out, formatted("\n  tsxlock auto = %s ", name));
        cr_expect_eq(has_row, runs, "%s", name);
        cr_expect_eq(!strstr(out, formatted("`%s` is left out", name)), runs, "%s", name);
    }
}

Test(speed, runs_only_what_is_chosen_and_the_baseline)
{
    const char *out =
        run_output(run_line(BRIEFLY "--regime read --threads 3 --lock mutex --outside 7"));
    expect_contains(out, "\nread, 3 threads, work 0 inside and 7 outside");
    expect_contains(out, "\n  glibc ");
    expect_contains(out, "\n  tsxlock mutex ");
    cr_expect_eq(count_occurrences(out, "\n  "), 3, "a heading and two rows, but:\n%s", out);
}

Test(speed, lists_the_valid_choices)
{
    expect_failure(RUN("tsx-lock-speed", "--regime", "fast"), 2, "sleeper");
    expect_failure(RUN("tsx-lock-speed", "--lock", "none"), 2, "tsxlock mutex");
    expect_failure(RUN("tsx-lock-speed", "--threads", "0"), 2, "--threads");
}

Test(speed, fails_with_a_broken_lock)
{
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
    cr_skip_test("a sanitizer's runtime must be loaded first");
#endif
    /* The threads are nearly always inside, so they overlap even on one CPU. */
    struct run run =
        run_program(WORDS("tsx-lock-speed", "--regime", "plain", "--threads", "4", "--lock", "auto",
                          "--inside", "100000"),
                    &(struct run_options){.environment = WORDS("LD_PRELOAD=" BROKEN_LOCK)});
    expect_failure(run, 1, "let two threads in");
}
