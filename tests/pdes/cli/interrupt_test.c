/* Runs that go on until they are stopped. */
#include <criterion/criterion.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "support/run.h"

static struct run stop_when_under_way(int signal_number, const char *sync)
{
    const struct run_options options = {.output = scratch_file("output", "")};
    struct run run = run_start(WORDS(RING, "--end", "1e15", "--threads",
                                     strcmp(sync, "sequential") == 0 ? "1" : "2", "--sync", sync,
                                     "--output", "-", "--json", scratch_path("result.json")),
                               &options);
    while (*read_file(options.output) == '\0')
        usleep(1000);
    kill(run.pid, signal_number);
    return run_wait(run);
}

static void expect_a_clean_stop(int signal_number, const char *sync)
{
    expect_failure(stop_when_under_way(signal_number, sync), 130, "interrupted at time");
    json_t *result = parse_json(read_file(scratch_path("result.json")));
    cr_expect_str_eq(text_at(result, "stop_reason"), "interrupted");

    const char *path = scratch_path("whole");
    json_t *whole = run_json(run_line("%s --sync sequential --json - --end %.17g --output %s", RING,
                                      number_at(result, "time"), path));
    cr_expect_str_eq(text_at(result, "digest"), text_at(whole, "digest"), "%s", sync);
    cr_expect(json_equal(json_at(result, "results"), json_at(whole, "results")), "%s", sync);
    cr_expect(strcmp(read_file(scratch_path("output")), read_file(path)) == 0, "%s", sync);
}

Test(interrupt, gives_the_results_of_a_shorter_run)
{
    expect_a_clean_stop(SIGINT, "optimistic");
    expect_a_clean_stop(SIGTERM, "sequential");
    expect_a_clean_stop(SIGTERM, "conservative");
}

static bool is_asleep(pid_t pid)
{
    return strstr(read_file(formatted("/proc/%d/stat", pid)), ") S ") != NULL;
}

Test(interrupt, ends_a_wait_for_input)
{
    const char *path = scratch_path("pipe");
    cr_assert_eq(mkfifo(path, 0600), 0);
    struct run run = run_start(WORDS(RING, "--config", path), NULL);
    int writer = open(path, O_WRONLY | O_CLOEXEC);
    while (!is_asleep(run.pid))
        usleep(1000);
    kill(run.pid, SIGTERM);
    cr_expect_eq(run_wait(run).status, 130);
    close(writer);
}

Test(interrupt, a_killed_run_leaves_no_result)
{
    cr_expect_eq(stop_when_under_way(SIGKILL, "optimistic").status, 128 + SIGKILL);
    cr_expect_eq(count_files(scratch_folder()), 1);
}

Test(interrupt, a_terminal_shows_progress_until_then)
{
    int terminal = posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC);
    if (terminal < 0 || grantpt(terminal) != 0 || unlockpt(terminal) != 0)
        cr_skip_test("no pseudo-terminal");
    const struct run_options options = {.errors = ptsname(terminal),
                                        .environment = WORDS("TERM=xterm")};
    struct run run = run_start(WORDS(RING, "--sync", "sequential", "--end", "1e15"), &options);

    char shown[4096] = "";
    cr_expect_gt(read(terminal, shown, sizeof shown - 1), 0);
    kill(run.pid, SIGINT);
    cr_expect_eq(run_wait(run).status, 130);
    expect_contains(shown, " of 1e+15 (0%), ");
}
