/* --output and --json when something goes wrong. */
#include <criterion/criterion.h>

#include "support/run.h"

#define FOREVER "--end", "1e15"

Test(files, output_to_standard_output_moves_the_summary)
{
    struct run run = RUN(RING, "--output", "-");
    cr_expect_str_eq(run_output(run), "1 0\n2 1\n3 2\n4 0\n");
    expect_contains(run.err, "digest");
}

Test(files, a_path_that_cannot_be_written_is_refused_before_the_run)
{
    const char *path = scratch_path("absent/file");
    expect_failure(RUN(RING, FOREVER, "--json", path), 2,
                   formatted("cannot write %s: No such", path));
    expect_failure(RUN(RING, FOREVER, "--output", scratch_folder()), 2, "Is a directory");
}

Test(files, no_file_replaces_another_of_the_run)
{
    const char *path = scratch_file("precious", "Simulation : Sequential");
    expect_failure(RUN(RING, path, "--output", path), 2, "would replace the input file");
    expect_failure(RUN(RING, "--config", path, "--json", path), 2, "name the same file");
    expect_failure(RUN(RING, "--output", path, "--json", path), 2, "name the same file");
    expect_failure(RUN(RING, "--output", "-", "--json", "-"), 2, "name the same file");
    cr_expect_str_eq(read_file(path), "Simulation : Sequential");
}

Test(files, a_refused_run_leaves_old_files)
{
    const char *path = scratch_file("output", "old");
    expect_failure(RUN(RING, "input", "--bad-rank", "0", "--output", path), 2, "bad on rank 0");
    cr_expect_str_eq(read_file(path), "old");
    cr_expect_eq(count_files(scratch_folder()), 1);
}

Test(files, a_failed_model_leaves_its_output_and_no_result)
{
    const char *output = scratch_path("output"), *result = scratch_path("result.json");
    expect_failure(RUN(RING, "--fail-at", "3", "--output", output, "--json", result), 1,
                   "the token was dropped");
    cr_expect_str_eq(read_file(output), "1 0\n2 1\n");
    cr_expect_eq(count_files(scratch_folder()), 1);
}

Test(files, a_failed_model_leaves_an_old_file)
{
    const char *output = scratch_file("output", "old");
    struct run run = RUN(RING, "--fail-at", "3", "--output", output);
    expect_failure(run, 1, "the token was dropped");
    expect_contains(run.err, "output is left as it was");
    cr_expect_str_eq(read_file(output), "old");
    cr_expect_eq(count_files(scratch_folder()), 1);
}

static void expect_one_failure(struct run run, const char *message)
{
    expect_failure(run, 1, message);
    cr_expect_eq(count_occurrences(run.err, "cannot write"), 1, "%s", run.err);
}

Test(files, a_full_disk_is_reported)
{
    const char *message = "cannot write /dev/full: No space left on device";
    expect_one_failure(RUN(RING, "--json", "/dev/full"), message);
    expect_one_failure(RUN(RING, "--output", "/dev/full"), message);
    expect_one_failure(RUN(RING, "--output", "/dev/full", FOREVER), message);
    expect_one_failure(RUN("tsx-pdes", "epidemic", "--end", "2", "--output", "/dev/full"), message);
    expect_one_failure(run_program(WORDS(RING), &(struct run_options){.output = "/dev/full"}),
                       "cannot write to standard output: No space left on device");
}

Test(files, a_closed_pipe_is_reported)
{
    const struct run_options closed = {.closed_output = true};
    const char *message = "cannot write to standard output: Broken pipe";
    const char *result = scratch_path("result.json");
    expect_one_failure(run_program(WORDS(RING, "--output", "-", FOREVER), &closed), message);
    expect_one_failure(run_program(WORDS(RING, "--json", "-"), &closed), message);
    expect_one_failure(run_program(WORDS(RING, "--help"), &closed), message);
    expect_one_failure(run_program(WORDS(RING, "--json", result), &closed), message);
    cr_expect_eq(number_at(parse_json(read_file(result)), "events.committed"), 4);
}
