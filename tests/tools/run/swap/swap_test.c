/* tsx-run --lock, with programs that check every answer. glibc itself must satisfy them too. */
#include <criterion/criterion.h>
#include <string.h>

#include "libtsxlock/conformance/each_backend.h"
#include "support/run.h"

#define SUBJECT(name) SUBJECT_FOLDER "/swap-" name
#define SUITES \
    "conformance", "rwlocks", "cancellation", "mixes", "processes", "habits", "spin_locks"
#define JEMALLOC "libjemalloc.so.2"

static const char subject[] = SUBJECT("subject");

#define SWAPPED(backend, ...) \
    WORDS("tsx-run", "--lock", tsx_backend_name(backend), "--", __VA_ARGS__)

static void expect_output(const char *const *words, const char *preloaded, const char *wanted)
{
    const char *variable = formatted("LD_PRELOAD=%s", preloaded ? preloaded : "");
    struct run run = run_program(words, &(struct run_options){.environment = WORDS(variable)});
    cr_expect_str_eq(run_output(run), wanted, "%s", run.command);
}

Test(subject, is_right_for_glibc)
{
    expect_output(WORDS(subject, SUITES), NULL, "done\n");
    expect_output(WORDS(subject, "processes"), SUBJECT("allocator.so"), "done\n");
}

Test(subject, is_right_when_only_profiled)
{
    expect_output(WORDS("tsx-run", "--", subject, SUITES), NULL, "done\n");
    expect_output(WORDS("tsx-run", "--", subject, "processes"), SUBJECT("allocator.so"), "done\n");
}

TEST_EACH_BACKEND(swap, behaves_as_glibc)
{
    expect_output(SWAPPED(*backend, subject, SUITES), NULL, "done\n");
}

TEST_EACH_BACKEND(swap, serves_an_allocator)
{
    expect_output(SWAPPED(*backend, subject, "processes"), SUBJECT("allocator.so"), "done\n");
}

TEST_EACH_BACKEND(swap, serves_jemalloc)
{
    const struct run_options options = {.environment = WORDS("LD_PRELOAD=" JEMALLOC)};
    if (*run_program(WORDS("true"), &options).err)
        cr_skip_test("jemalloc is not installed");
    expect_output(SWAPPED(*backend, subject, "processes"), JEMALLOC, "done\n");
}

Test(swap, cancellation_runs_destructors_with_the_mutex_held)
{
    const char *program = SUBJECT("unwind");
    if (!file_exists(program))
        cr_skip_test("there is no C++ compiler");
    expect_output(SWAPPED(TSX_BACKEND_CAS, program), NULL, "held\n");
}

Test(swap, needs_no_unwinder_at_load)
{
    cr_expect_null(strstr(run_output(RUN("nm", "-Du", PRELOAD)), "personality"));
}

static json_t *profile_of(tsx_backend_t backend, const char *scenario)
{
    const char *path = scratch_path("profile.json");
    run_output(RUN("tsx-run", "--lock", tsx_backend_name(backend), "--json", path, "--", subject,
                   scenario));
    return parse_json(read_file(path));
}

TEST_EACH_BACKEND(counts, have_each_acquisition_once)
{
    json_t *profile = profile_of(*backend, "spin_lock_excludes_threads");
    cr_expect_eq(json_array_size(json_at(profile, "locks")), 1);
    cr_expect_eq(number_at(profile, "locks.0.acquisitions"), 8000);
    cr_expect_str_eq(text_at(profile, "locks.0.backend"),
                     tsx_backend_name(tsx_backend_resolve(*backend, NULL)));
}

Test(counts, warn_of_code_that_takes_a_swapped_lock_from_glibc)
{
    expect_contains(
        text_at(profile_of(TSX_BACKEND_CAS, "mutex_is_held_by_both_libraries"), "limits.0"),
        "calling glibc directly");
    cr_expect_null(json_at(profile_of(TSX_BACKEND_CAS, "rwlocks"), "limits.0"));
}

static double left_with_glibc(const char *scenario, const char *reason)
{
    return number_at(json_at(profile_of(TSX_BACKEND_CAS, scenario), "left_with_glibc"), reason);
}

Test(counts, say_what_stayed_with_glibc)
{
    cr_expect_eq(left_with_glibc("signals_arrive", "robust"), 2);
    cr_expect_eq(left_with_glibc("signals_arrive", "priority"), 2);
    cr_expect_eq(left_with_glibc("signals_arrive", "process_shared"), 2 + 4);
    cr_expect_eq(left_with_glibc("spin_lock_excludes_processes", "process_shared"), 1);
}

Test(counts, show_that_spin_locks_use_their_room_again)
{
    cr_expect_eq(left_with_glibc("spin_lock_is_set_up_again", "no_room"), 0);
    cr_expect_eq(left_with_glibc("spin_locks_come_and_go", "no_room"), 0);
    double left = left_with_glibc("many_spin_locks", "no_room");
    cr_expect(left >= 70000 - 65536 && left < 10000, "%g", left);
}

Test(counts, of_elision_follow_the_scripted_processor)
{
    const char *program = SUBJECT("eliding");
    const char *sites = run_output(run_program(SWAPPED(TSX_BACKEND_RTM, program), NULL));
    expect_contains(sites, "[5 taken, 5 elided, 0 conflicts, 0 too big, 0 skipped]");
    expect_contains(sites, "[2 taken, 2 elided, 2 conflicts, 0 too big, 0 skipped]");
    expect_contains(sites, "[34 taken, 0 elided, 0 conflicts, 32 too big, 2 skipped]");
    expect_contains(sites, "[1 taken, 1 elided, 0 conflicts, 0 too big, 0 skipped]");
    expect_contains(sites, "[3 taken, 3 elided, 0 conflicts, 0 too big, 0 skipped]");
    cr_expect_eq(count_occurrences(sites, "taken"), 5);
}
