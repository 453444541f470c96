/* Programs that know only POSIX and C++, with their locks on libtsxlock. */
#include <criterion/criterion.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "libtsxlock/conformance/each_backend.h"
#include "support/run.h"

#define SUBJECT(flavour) SUBJECT_FOLDER "/posix-" flavour

static struct run simulate(const char *program, const char *scenario, const char *settings)
{
    if (!file_exists(program))
        cr_skip_test("this build cannot make %s", program);
    return run_program(
        WORDS(program, scenario),
        &(struct run_options){.environment = WORDS(formatted("TSXLOCK_SIM=%s", settings))});
}

static const char *setting_for(tsx_backend_t backend)
{
    return formatted("pthread=%s", tsx_backend_name(backend));
}

static void expect_done(const char *program, const char *scenario, const char *settings)
{
    struct run run = simulate(program, scenario, settings);
    cr_expect(run.status == 0 && strcmp(run.out, "done\n") == 0, "%s with %s: %s", scenario,
              settings, run.err);
}

Test(conformance, is_what_glibc_does)
{
    const char *program = SUBJECT("glibc");
    run_output(RUN(program, "conformance", "cleanup", "jump"));
}

Test(conformance, of_the_machine_s_own_locks)
{
    expect_done(SUBJECT("simulated"), "conformance", "");
}

TEST_EACH_BACKEND(conformance, on_the_simulated_machine)
{
    static const char *const troubles[] = {"", "preempt=3000", "abort-rate=0.2", "cpus=2"};
    const char *wanted = getenv("TSX_TEST_SEEDS");
    for (unsigned long seed = 0; seed < (wanted ? strtoul(wanted, NULL, 10) : 8); seed++)
        expect_done(SUBJECT("simulated"), "conformance",
                    formatted("%s,seed=%lu,%s", setting_for(*backend), seed, troubles[seed % 4]));
}

Test(setting, with_a_bad_name_lists_the_good_ones)
{
    struct run run = simulate(SUBJECT("simulated"), "disjoint", "pthread=rmt");
    expect_failure(run, 2, "pthread=rmt: expected auto, ");
    FOR_EACH_BACKEND (backend)
        expect_contains(strstr(run.err, "expected"), tsx_backend_name(backend));
}

struct line {
    long taken, waited, elided;
};

/* Reads the report's line for the class that has this many acquisitions and, if the build can name
 * it, this name. */
static struct line line_of(const char *report, const char *name, long taken)
{
    const char *text = strstr(report, formatted("%s: %ld taken", HAVE_LIBDW ? name : "", taken));
    cr_assert_not_null(text, "no %s in %s", name, report);
    struct line line = {.elided = -1};
    cr_assert_geq(sscanf(strstr(text, ": "), ": %ld taken, %ld after a wait, %ld elided",
                         &line.taken, &line.waited, &line.elided),
                  2);
    return line;
}

TEST_EACH_BACKEND(report, shows_that_repeated_locks_elide_or_else_contend)
{
    struct run run = simulate(SUBJECT("simulated"), "disjoint", setting_for(*backend));
    run_output(run);
    struct line mutex = line_of(run.err, "table_mutex", 2000);
    struct line rwlock = line_of(run.err, "table_rwlock", 4000);
    if (tsx_backend_elides(*backend)) {
        cr_expect_gt(mutex.elided, 1900, "%s", run.err);
        cr_expect_gt(rwlock.elided, 3800, "%s", run.err);
    } else {
        cr_expect_eq(mutex.elided, -1);
        cr_expect_gt(mutex.waited + rwlock.waited, 0, "%s", run.err);
    }
}

Test(report, has_a_class_for_each_variable_or_creating_line)
{
    const char *report = simulate(SUBJECT("simulated"), "make_and_take_locks", "pthread=cas").err;
    line_of(report, "(make_and_take_locks)", 20);
    if (HAVE_LIBDW)
        line_of(report, "cas stripes", 10);
}

Test(report, says_what_did_not_happen)
{
    const char *program = SUBJECT("simulated");
    expect_contains(simulate(program, NULL, "pthread=rtm").err, "No pthread lock was taken");
    expect_contains(simulate(program, "disjoint", "pthread=hle,hle=off").err, "has no hle");
    cr_expect_null(strstr(simulate(program, "disjoint", "").err, "RTM"));
}

Test(report, repeats_for_a_seed)
{
    const char *program = SUBJECT("simulated");
    const char *first = simulate(program, "conformance", "pthread=rtm").err;
    const char *second = simulate(program, "conformance", "seed=1,pthread=rtm").err;
    /* Between the cycles and the locks comes the share of unseen code, which can vary. */
    cr_expect_eq(strncmp(first, second, strcspn(first, "\n")), 0);
    cr_expect_str_eq(strstr(first, "The locks"), strstr(second, "The locks"));
}

TEST_EACH_BACKEND(deadlock, names_each_lock_its_holder_and_the_call)
{
    struct run run = simulate(SUBJECT("simulated"), "deadlock", setting_for(*backend));
    if (*backend == TSX_BACKEND_SPIN) { /* its waiters never sleep */
        expect_failure(run, 1, "livelock");
        if (HAVE_LIBDW)
            expect_contains(run.err, "0 runs, and keeps looking at right+");
        return;
    }
    expect_failure(run, 1, "deadlock");
    cr_expect_eq(count_occurrences(run.err, "held by thread 0"), 2, "%s", run.err);
    if (!HAVE_LIBDW)
        return;
    expect_contains(run.err, "0 waits for the mutex right, held by thread 1\n    at workloads.c:");
    expect_contains(run.err, "1 waits for the mutex left, held by thread 0\n    at workloads.c:");
    expect_contains(run.err, "2 waits for the reader-writer lock table_rwlock, held by thread 0");
    expect_contains(run.err, "3 waits for the condition never\n    at workloads.c:");
    expect_contains(run.err, "4 waits for the mutex stripes, held by thread 4");
}

static const char *const exit_settings[] = {"", "pthread=rtm", "pthread=rtm,abort-rate=0.5",
                                            "pthread=hle", NULL};

Test(exits, run_cleanup_handlers_in_order)
{
    for (const char *const *settings = exit_settings; *settings; settings++) {
        expect_done(SUBJECT("simulated"), "cleanup", *settings);
        expect_done(SUBJECT("exceptions"), "cleanup", *settings);
    }
}

Test(exits, by_a_jump_work_in_a_transaction)
{
    for (const char *const *settings = exit_settings; *settings; settings++)
        expect_done(SUBJECT("simulated"), "jump", *settings);
}

static void expect_output(const char *program, const char *scenario, const char *settings,
                          const char *wanted)
{
    cr_expect_str_eq(run_output(simulate(program, scenario, settings)), wanted, "%s with %s",
                     scenario, settings);
}

Test(exits, unwind_in_cxx)
{
    for (const char *const *settings = exit_settings; *settings; settings++)
        expect_output(SUBJECT("cxx"), "leave", *settings, "44 0, 0 turns, 0 late\n");
    expect_failure(simulate(SUBJECT("cxx"), "stay", ""), 1, "not thrown again");
}

TEST_EACH_BACKEND(cxx, works_with_the_static_library)
{
    const char *settings = setting_for(*backend);
    expect_output(SUBJECT("cxx"), "count", settings, "400 400, 0 turns, 0 late\n");
    expect_output(SUBJECT("cxx"), "turns", settings, "0 0, 40 turns, 0 late\n");
    expect_output(SUBJECT("cxx"), "deadlines", settings, "0 0, 40 turns, 0 late\n");
    line_of(simulate(SUBJECT("cxx"), "count", settings).err, "shared", 800);
}

Test(cxx, with_the_shared_library_works_or_is_refused)
{
    for (const char *const *settings = exit_settings; *settings; settings++) {
        expect_output(SUBJECT("cxx-shared"), "count", *settings, "400 400, 0 turns, 0 late\n");
        expect_output(SUBJECT("cxx-shared"), "deadlines", *settings, "0 0, 40 turns, 0 late\n");
        expect_failure(simulate(SUBJECT("cxx-shared"), "turns", *settings), 1,
                       "pthread_cond_wait() in a library");
    }
}

Test(library, that_locks_one_of_the_program_s_mutexes_is_refused)
{
    expect_done(SUBJECT("simulated"), "share_with_library", "");
    expect_failure(simulate(SUBJECT("simulated"), "share_with_library", "pthread=rtm"), 1,
                   "also locked in a library");
}

/* A program's allocator, and all its pthread locks, may be running on the library. */
Test(imports, only_the_mutex_backend_takes_a_pthread_lock_and_nothing_allocates)
{
    const char *forbidden[] = {"alloc", "free", "memalign", "strdup", "pthread_", "tls_get_addr"};
    char *listing = strdup(run_output(RUN("nm", "-uAP", CORE_ARCHIVE, POSIX_ARCHIVE)));
    cr_assert(strstr(listing, " mmap ") && strstr(listing, " pthread_mutex_lock "));
    for (char *line = strtok(listing, "\n"); line; line = strtok(NULL, "\n")) {
        const char *symbol = strstr(line, "]: ") + 3;
        bool in_baseline = strstr(line, "libtsxlock.a[mutex.") && strstr(symbol, "pthread_");
        bool cancels = strstr(symbol, "cancel") || strstr(symbol, "unwind");
        if (in_baseline || cancels || strstr(symbol, "tsxlock_") || strstr(symbol, "san_") ||
            strstr(symbol, "pthread_atfork "))
            continue;
        for (size_t i = 0; i < sizeof forbidden / sizeof *forbidden; i++)
            cr_expect_null(strstr(symbol, forbidden[i]), "%s", line);
    }
    free(listing);
}
