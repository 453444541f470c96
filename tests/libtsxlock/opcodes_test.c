/* The shipped shared library on the scripted processor. Each test has a process, and so a
 * detection, of its own. Assertions wait until the stepping has stopped. */
#include <criterion/criterion.h>
#include <errno.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <tsxlock/tsxlock.h>

#include "scripted.h"

#define COMMIT UINT32_MAX
#define CONFLICT 0x6U /* with the retry bit */
#define CAPACITY 0x8U
#define BUSY 0xff000001U
#define BOTH (CPUID_HLE | CPUID_RTM)

#define PLAY(...)                                                                 \
    (processor.statuses = (const uint32_t[]){__VA_ARGS__},                        \
     processor.status_count = sizeof(uint32_t[]){__VA_ARGS__} / sizeof(uint32_t), \
     script_start(&processor))

/* Criterion's own parameterized tests do not start under ThreadSanitizer. */
#define ROW(table, name, ...)                        \
    Test(opcodes, table##_##name)                    \
    {                                                \
        check_##table(&(struct table){__VA_ARGS__}); \
    }

static struct processor processor;
static tsx_class_t *lock_class;
static tsx_lock_t lock, other;

struct detection {
    uint32_t highest_leaf, ebx, edx;
    uint32_t first_status, later_status;
    bool elides_hle;
    const char *rtm_reason, *hle_reason; /* a part of it; empty if the feature works */
};

static void expect_verdict(tsx_backend_t requested, tsx_backend_t at_best, const char *part)
{
    const char *why;
    cr_expect_eq(tsx_backend_resolve(requested, &why), *part ? TSX_BACKEND_CAS : at_best);
    cr_expect(*part ? why && strstr(why, part) : !why, "expected '%s', got '%s'", part, why);
}

static void check_detection(const struct detection *row)
{
    processor =
        (struct processor){row->highest_leaf, row->ebx, row->edx, .elides_hle = row->elides_hle};
    tsx_support_t support = TSX_SUPPORT_INIT;
    PLAY(row->first_status, row->later_status);
    tsx_detect(&support);
    script_stop();

    cr_expect_null(strchr(processor.trace, '!'), "an instruction faulted: %s", processor.trace);
    expect_verdict(TSX_BACKEND_RTM, TSX_BACKEND_RTM, row->rtm_reason);
    expect_verdict(TSX_BACKEND_AUTO, TSX_BACKEND_RTM, row->rtm_reason);
    expect_verdict(TSX_BACKEND_HLE, TSX_BACKEND_HLE, row->hle_reason);
    cr_expect_eq(support.has_leaf7, row->highest_leaf >= 7);
    cr_expect_eq(support.cpuid_force_abort_msr, row->edx == CPUID_FORCE_ABORT_MSR);
    cr_expect_eq(support.cpuid_tsxldtrk, row->edx == CPUID_TSXLDTRK);
    cr_expect_not(support.simulated);
}

ROW(detection, working, 13, BOTH, 0, COMMIT, COMMIT, true, "", "")
ROW(detection, first_probe_aborts, 13, BOTH, 0, 0, COMMIT, true, "", "")
ROW(detection, force_abort_unset, 13, BOTH, CPUID_FORCE_ABORT_MSR, COMMIT, COMMIT, true, "", "")
ROW(detection, hle_ignored, 32, BOTH, CPUID_TSXLDTRK, COMMIT, COMMIT, false, "", "never elides")
ROW(detection, rtm_only, 13, CPUID_RTM, 0, COMMIT, COMMIT, false, "", "has no HLE")
ROW(detection, hle_only, 13, CPUID_HLE, 0, COMMIT, COMMIT, true, "has no RTM", "")
ROW(detection, no_tsx, 13, 0, 0, COMMIT, COMMIT, false, "has no RTM", "has no HLE")
ROW(detection, no_leaf_7, 5, BOTH, 0, COMMIT, COMMIT, true, "has no RTM", "has no HLE")
ROW(detection, always_abort, 22, BOTH, CPUID_ALWAYS_ABORT, COMMIT, COMMIT, false, "microcode",
    "microcode")
ROW(detection, always_abort_and_hidden, 22, 0, CPUID_ALWAYS_ABORT, COMMIT, COMMIT, false,
    "microcode", "has no HLE")
ROW(detection, force_abort_set, 22, BOTH, CPUID_FORCE_ABORT_MSR, 0, 0, false, "always aborts",
    "never elides")

static void set_up(uint32_t features, tsx_backend_t backend, int retries)
{
    processor = (struct processor){.highest_leaf = 13, .ebx = features, .elides_hle = true};
    tsx_class_config_t config = TSX_CLASS_CONFIG_INIT;
    config.name = "scripted";
    config.backend = backend;
    config.policy = TSX_POLICY_FIXED;
    config.retries = retries;
    config.statistics = true;
    PLAY(COMMIT);
    int error = tsx_class_create(&lock_class, &config);
    script_stop();
    cr_assert(!error && !tsx_lock_init(&lock, lock_class) && !tsx_lock_init(&other, lock_class));
}

static tsx_stats_t stop_and_expect(const char *trace)
{
    script_stop();
    cr_expect_str_eq(processor.trace, trace);
    tsx_stats_t stats = TSX_STATS_INIT;
    script_start(&processor);
    tsx_class_stats(lock_class, &stats);
    script_stop();
    return stats;
}

struct story {
    int retries;
    uint32_t statuses[4];
    const char *trace;
    uint64_t aborts[TSX_ABORT_CAUSES];
};

static void check_story(const struct story *row)
{
    set_up(BOTH, TSX_BACKEND_RTM, row->retries);
    PLAY(row->statuses[0], row->statuses[1], row->statuses[2], row->statuses[3]);
    int locked = tsx_lock(&lock);
    uint32_t word = lock.core.state.own.word;
    int unlocked = tsx_unlock(&lock);
    tsx_stats_t stats = stop_and_expect(row->trace);

    bool elided = strchr(row->trace, 'E');
    cr_expect(locked == 0 && unlocked == 0);
    cr_expect_eq(word == 0, elided);
    cr_expect(stats.acquisitions == 1 && stats.commits == elided && stats.fallbacks == !elided);
    cr_expect_eq(stats.retries, strspn(row->trace, "B") - 1);
    cr_expect_arr_eq(stats.aborts, row->aborts, sizeof stats.aborts);
}

ROW(story, commit, 9, {COMMIT}, "BE", {0})
ROW(story, conflicts, 9, {CONFLICT, CONFLICT, COMMIT}, "BBBE", {[TSX_ABORT_CONFLICT] = 2})
ROW(story, lock_busy, 9, {BUSY, COMMIT}, "BBE", {[TSX_ABORT_LOCK_BUSY] = 1})
ROW(story, capacity, 9, {CAPACITY, COMMIT}, "B", {[TSX_ABORT_CAPACITY] = 1})
ROW(story, status_zero, 9, {0, COMMIT}, "B", {[TSX_ABORT_OTHER] = 1})
ROW(story, program_s_abort, 9, {0x07000001, COMMIT}, "B", {[TSX_ABORT_EXPLICIT] = 1})
ROW(story, no_retries, 0, {CONFLICT, COMMIT}, "B", {[TSX_ABORT_CONFLICT] = 1})
ROW(story, out_of_retries, 2, {CONFLICT, CONFLICT, CONFLICT, COMMIT}, "BBB",
    {[TSX_ABORT_CONFLICT] = 3})

static void take_for_another_thread(void)
{
    lock.core.state.own.word = 0x1000;
}

Test(opcodes, a_transaction_that_finds_the_lock_held_aborts)
{
    set_up(BOTH, TSX_BACKEND_RTM, 9);
    processor.at_begin = take_for_another_thread;
    PLAY(COMMIT);
    int error = tsx_trylock(&lock);
    tsx_stats_t stats = stop_and_expect("BA");
    cr_expect_eq(error, EBUSY);
    cr_expect_eq(processor.abort_code, 0xff);
    cr_expect(stats.acquisitions == 0 && stats.aborts[TSX_ABORT_LOCK_BUSY] == 1);
}

static long faults_in_section(uint32_t status)
{
    struct rusage before;
    struct rusage after;
    PLAY(status);
    getrusage(RUSAGE_THREAD, &before);
    tsx_lock(&lock);
    tsx_unlock(&lock);
    getrusage(RUSAGE_THREAD, &after);
    script_stop();
    return after.ru_minflt - before.ru_minflt;
}

__attribute__((noinline)) static void touch_stack(void)
{
    volatile char stack[1 << 16];
    for (size_t i = 0; i < sizeof stack; i += 1024)
        stack[i] = 0;
}

/* A fork write-protects every page, and on hardware a fault aborts without being served. */
Test(opcodes, after_a_fork_one_fallback_leaves_a_transaction_nothing_to_fault_on)
{
    set_up(BOTH, TSX_BACKEND_RTM, 9);
    faults_in_section(COMMIT);
    pid_t child = fork();
    if (child == 0)
        _exit(0);
    waitpid(child, NULL, 0);
    touch_stack();
    faults_in_section(0);
    long faults = faults_in_section(COMMIT);
    stop_and_expect("BE");
    cr_expect_eq(faults, 0);
}

static bool misuse_everything(void)
{
    tsx_cond_t cond = TSX_COND_INIT;
    tsx_cond_signal(&cond);
    return tsx_unlock(&lock) == EPERM && tsx_lock(&lock) == 0 && tsx_lock(&lock) == EDEADLK &&
           tsx_trylock(&lock) == EBUSY && tsx_unlock(&other) == EPERM &&
           tsx_cond_wait(&cond, &other) == EPERM && tsx_lock(&other) == 0 &&
           tsx_unlock(&lock) == 0 && tsx_unlock(&lock) == EPERM && tsx_unlock(&other) == 0 &&
           tsx_unlock(&other) == EPERM;
}

Test(opcodes, nested_locks_and_misuse_make_one_transaction)
{
    set_up(BOTH, TSX_BACKEND_RTM, 9);
    PLAY(COMMIT);
    bool answered = misuse_everything();
    cr_expect_eq(stop_and_expect("BE").commits, 2);
    cr_expect(answered);
}

Test(opcodes, hle_has_its_prefixes_and_hides_causes)
{
    set_up(CPUID_HLE, TSX_BACKEND_HLE, 9);
    PLAY(0);
    bool answered = misuse_everything();
    processor.elides_hle = false;
    answered &= tsx_lock(&lock) == 0 && tsx_unlock(&lock) == 0;
    tsx_stats_t stats = stop_and_expect("<<>><");
    cr_expect(answered);
    cr_expect(stats.commits == 2 && stats.fallbacks == 1 && stats.aborted == 1);
    for (int cause = 0; cause < TSX_ABORT_CAUSES; cause++)
        cr_expect_eq(stats.aborts[cause], TSX_UNKNOWN);
}

static int do_nothing(tsx_lock_t *unused)
{
    return unused == NULL;
}

static uint32_t instructions_of(int (*volatile first)(tsx_lock_t *),
                                int (*volatile second)(tsx_lock_t *))
{
    PLAY(COMMIT);
    first(&lock);
    second(&lock);
    script_stop();
    return processor.instructions;
}

/* The library's own, with those of two empty functions for the test's. */
static void expect_instructions(tsx_backend_t backend, bool counted, const char *trace,
                                uint32_t most)
{
    set_up(BOTH, backend, 9);
    script_start(&processor);
    tsx_class_set_statistics(lock_class, counted);
    script_stop();
    instructions_of(tsx_lock, tsx_unlock); /* the first takes the long way */
    const uint32_t in_empty_functions = 2 * 4;
    uint32_t overhead = instructions_of(do_nothing, do_nothing) - in_empty_functions;
    uint32_t count = instructions_of(tsx_lock, tsx_unlock) - overhead;
    cr_expect_str_eq(processor.trace, trace);
    cr_log_info("%s%s: %u instructions", tsx_backend_name(backend), counted ? ", counted" : "",
                count);
    cr_expect_leq(count, most);
}

Test(opcodes, an_uncontended_section_takes_few_instructions)
{
#ifndef __OPTIMIZE__
    cr_skip_test("the build is not optimized");
#endif
    expect_instructions(TSX_BACKEND_CAS, false, "", 50);
    expect_instructions(TSX_BACKEND_RTM, false, "BE", 100);
    expect_instructions(TSX_BACKEND_RTM, true, "BE", 125);
    expect_instructions(TSX_BACKEND_HLE, false, "<>", 105);
    expect_instructions(TSX_BACKEND_HLE, true, "<>", 130);
}

Test(opcodes, no_path_runs_a_tsx_instruction_without_tsx)
{
    set_up(0, TSX_BACKEND_RTM, 9);
    tsx_cond_t cond = TSX_COND_INIT;
    PLAY(COMMIT);
    bool answered = misuse_everything() && tsx_lock(&lock) == 0 &&
                    tsx_cond_timedwait(&cond, &lock, &(struct timespec){0}) == ETIMEDOUT &&
                    tsx_unlock(&lock) == 0;
    tsx_stats_t stats = stop_and_expect("");
    cr_expect(answered);
    cr_expect(stats.requested == TSX_BACKEND_RTM && stats.backend == TSX_BACKEND_CAS);
    cr_expect(stats.acquisitions == 4 && stats.commits == 0 && stats.fallbacks == 0);
}
