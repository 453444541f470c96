#include "consumer.h"

#include <criterion/criterion.h>
#include <stdio.h>

void skip_if_sanitized(void)
{
    if (SANITIZED)
        cr_skip_test("built with a sanitizer");
}

void skip_without(const char *program)
{
    if (find_program(program) == NULL)
        cr_skip_test("%s is not installed", program);
}

const char *install_and_move(void)
{
    const char *first = scratch_path("first"), *moved = scratch_path("moved prefix");
    run_output(RUN("cmake", "--install", BUILD_DIR, "--prefix", first));
    cr_assert_eq(rename(first, moved), 0);
    return moved;
}

void copy_consumer(void)
{
    run_output(RUN("cp", "-R", SOURCE_DIR "/tests/install/consumer/.",
                   SOURCE_DIR "/tests/pdes/cli/ring.c", scratch_folder()));
}

const char *build_consumer(const char *one, const char *other)
{
    skip_without("c++");
    const char *build = scratch_path("build");
    copy_consumer();
    const struct run_options options = {
        .environment = WORDS("CC=" COMPILER, "CMAKE_GENERATOR=" GENERATOR), .timeout = 300};
    run_output(
        run_program(WORDS("cmake", "-S", scratch_folder(), "-B", build, one, other), &options));
    run_output(run_program(WORDS("cmake", "--build", build, "--parallel", "2"), &options));
    return build;
}

void expect_a_full_command_line(const char *ring, bool simulated_too,
                                const struct run_options *options)
{
#define RUN_RING(...) \
    run_json(run_program(WORDS(ring, "--end", "50", "--json", "-", __VA_ARGS__), options))
    const char *digest = text_at(RUN_RING("--sync", "sequential"), "digest");

    json_t *locked = RUN_RING("--threads", "2", "--schedule", "migrate", "--lock", "mutex");
    cr_expect_str_eq(text_at(locked, "digest"), digest);
    cr_expect_gt(number_at(locked, "locks.0.acquisitions"), 0);

    if (simulated_too) {
        json_t *simulated = RUN_RING("--htm", "sim", "--threads", "3", "--lock", "rtm");
        cr_expect_str_eq(text_at(simulated, "digest"), digest);
        cr_expect_str_eq(text_at(simulated, "htm"), "simulated");
        cr_expect_gt(number_at(simulated, "locks.0.commits"), 0);
    }
}
