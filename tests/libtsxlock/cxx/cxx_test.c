/* The C++ header, by way of subject.cpp. */
#include <signal.h>
#include <sys/resource.h>

#include "libtsxlock/conformance/each_backend.h"
#include "support/run.h"

static void expect_to_pass(const char *flavour, tsx_backend_t requested, tsx_backend_t running)
{
    const char *subject = formatted(SUBJECT_FOLDER "/cxx-%s", flavour);
    if (!file_exists(subject))
        cr_skip_test("this build cannot make the %s C++ program", flavour);
    const struct run_options options = {
        .environment = WORDS(formatted("TSXLOCK_BACKEND=%s", tsx_backend_name(requested)))};
    cr_expect_str_eq(run_output(run_program(WORDS(subject), &options)),
                     formatted("%s\n", tsx_backend_name(running)));
}

TEST_EACH_BACKEND(cxx, the_types_stand_in_for_the_standard_ones)
{
    expect_to_pass("newest", *backend, tsx_backend_resolve(*backend, NULL));
    expect_to_pass("oldest", *backend, tsx_backend_resolve(*backend, NULL));
}

TEST_EACH_BACKEND(cxx, so_they_do_on_the_simulated_machine)
{
    expect_to_pass("simulated", *backend, *backend);
}

Test(cxx, an_error_aborts_a_program_without_exceptions)
{
    if (!file_exists(SUBJECT_FOLDER "/cxx-oldest"))
        cr_skip_test("there is no C++ compiler");
    cr_assert_eq(setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0}), 0);
    cr_expect_eq(RUN(SUBJECT_FOLDER "/cxx-oldest", "relock").status, 128 + SIGABRT);
}
