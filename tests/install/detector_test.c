/* A program that is built with ThreadSanitizer, on the installed library, which is not. */
#include <criterion/criterion.h>

#include "consumer.h"
#include "libtsxlock/internal/backends.h"

TestSuite(detector, .init = skip_if_sanitized);

enum {
    REPORTED = 66 /* its exit status */
};

/* The errors go by way of a file, since run_program() fails a test that captures a report. */
static struct run run_watched(const char *const *words, tsx_backend_t backend)
{
    const struct run_options options = {
        .environment = WORDS(formatted("TSXLOCK_BACKEND=%s", tsx_backend_name(backend)),
                             "TSAN_OPTIONS=atexit_sleep_ms=0 symbolize=0"),
        .errors = scratch_file("errors", ""),
    };
    struct run run = run_program(words, &options);
    run.command = formatted("%s (%s)", run.command, tsx_backend_name(backend));
    run.err = read_file(options.errors);
    return run;
}

static void skip_without_the_detector(void)
{
    const char *source = scratch_file("empty.c", "int main(void) { return 0; }\n");
    const char *program = scratch_path("empty");
    if (RUN(COMPILER, "-fsanitize=thread", source, "-o", program).status != 0)
        cr_skip_test("the compiler cannot build with ThreadSanitizer");
    /* Under a kernel that spreads addresses too widely for it, it starts only now and then. */
    for (int i = 0; i < 4; i++) {
        if (run_watched(WORDS(program), TSX_BACKEND_AUTO).status != 0)
            cr_skip_test("ThreadSanitizer cannot run here");
    }
}

static const char *build_subject(const char *library)
{
    skip_without_the_detector();
    const char *prefix = install_and_move(), *program = scratch_path("subject");
    run_output(RUN(COMPILER, "-fsanitize=thread", "-pthread", formatted("-I%s/include", prefix),
                   formatted("%s/tests/install/detector_subject.c", SOURCE_DIR),
                   formatted("%s/" LIBDIR "/%s", prefix, library),
                   formatted("-Wl,-rpath,%s/" LIBDIR, prefix), "-o", program));
    return program;
}

static void expect_only_true_reports(const char *program)
{
    FOR_EACH_BACKEND (backend) {
        cr_expect_str_eq(run_output(run_watched(WORDS(program), backend)),
                         formatted("%s\n", tsx_backend_name(tsx_backend_resolve(backend, NULL))));
        expect_failure(run_watched(WORDS(program, "two-locks"), backend), REPORTED, "data race");
        expect_failure(run_watched(WORDS(program, "read-lock"), backend), REPORTED, "data race");
        expect_failure(run_watched(WORDS(program, "inversion"), backend), REPORTED, "lock-order");
    }
}

Test(detector, knows_the_locks_of_the_shared_library)
{
    const char *program = build_subject("libtsxlock.so");
    expect_only_true_reports(program);
    /* The frame below the library's is the function that took the lock. */
    const struct run_options named = {.environment = WORDS("TSAN_OPTIONS=atexit_sleep_ms=0"),
                                      .errors = scratch_file("named", "")};
    run_program(WORDS(program, "inversion"), &named);
    const char *report = read_file(named.errors);
    if (strstr(report, " main "))
        expect_contains(report, " invert_the_order ");
}

Test(detector, knows_the_locks_of_the_static_library)
{
    expect_only_true_reports(build_subject("libtsxlock.a"));
}
