/* The program, and whoever starts it, should not notice tsx-run. */
#include <fcntl.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "profiles.h"

Test(launch, streams_and_status_pass_through)
{
    const struct run_options options = {.input = scratch_file("input", "in\n")};
    struct run run = run_program(
        WORDS("tsx-run", "sh", "-c", "cat; echo $0 $1 >&2; exit 9", "--json", "--"), &options);
    cr_expect_str_eq(run.out, "in\n");
    cr_expect_eq(strncmp(run.err, "--json --\n", 10), 0, "%s", run.err);
    cr_expect_eq(run.status, 9);
}

Test(launch, descriptors_and_signal_settings_are_inherited_unchanged)
{
    const char *const probes[] = {"ls /proc/self/fd", "grep ^Sig[BI] /proc/self/status"};
    const char *const settings[] = {"", "trap '' PIPE HUP CHLD; exec 7<&0 <&-;"};
    for (size_t i = 0; i < 4; i++) {
        const char *script = formatted("%s exec $0 %s", settings[i / 2], probes[i % 2]);
        cr_expect_str_eq(run_output(RUN("bash", "-c", script, find_program("tsx-run"))),
                         run_output(RUN("bash", "-c", script, "")), "%s", script);
    }
}

Test(launch, closed_streams_do_not_cost_the_profile)
{
    const char *path = scratch_path("profile.json");
    run_output(RUN("sh", "-c", "exec $0 --json $1 $2 threads <&- >&- 2>&-", find_program("tsx-run"),
                   path, LOCKS));
    cr_expect_eq(number_at(parse_json(read_file(path)), "locks.0.acquisitions"), 40001);
}

/* The program goes on only once its reader has seen the end of the pipe. */
Test(launch, a_pipe_that_the_program_closes_is_closed)
{
    const char *script = "$0 sh -c 'exec >&-; until [ -e done ]; do sleep 0.01; done' | "
                         "{ cat; touch done; }";
    run_output(run_program(WORDS("sh", "-c", script, find_program("tsx-run")),
                           &(struct run_options){.folder = scratch_folder()}));
}

Test(launch, the_users_preloaded_library_comes_second)
{
    const char *plugin = SUBJECT("librun-plugin.so");
    struct run run = RUN("env", formatted("LD_PRELOAD=%s", plugin), find_program("tsx-run"),
                         "printenv", "LD_PRELOAD");
    expect_contains(run_output(run), formatted(":%s\n", plugin));
}

Test(launch, a_program_with_address_sanitizer_runs)
{
    const char *path = scratch_path("sanitized"), *source = SOURCE_FOLDER "/wrapped.c";
    if (RUN(COMPILER, "-fsanitize=address", "-pthread", source, "-o", path).status != 0 ||
        RUN(path).status != 0)
        cr_skip_test("AddressSanitizer does not work here");
    lock_taken(PROFILE(path), 300);
}

Test(launch, what_cannot_start_has_the_shells_status)
{
    expect_failure(RUN("tsx-run", "no-such-program"), 127, "cannot run no-such-program");
    expect_failure(RUN("tsx-run", scratch_file("text", "")), 126, "Permission denied");
}

Test(launch, bad_usage_is_refused_before_the_program_starts)
{
    const char *mark = scratch_path("ran"), *out = scratch_path("out");
    expect_failure(RUN("tsx-run"), 2, "no program");
    expect_failure(RUN("tsx-run", "--lock", "fast", "touch", mark), 2, "expected auto, mutex");
    expect_failure(RUN("tsx-run", "--trace", scratch_path("no/file"), "touch", mark), 2,
                   "cannot write");
    expect_failure(RUN("tsx-run", "--json", out, "--folded", out, "touch", mark), 2, "two outputs");
    expect_failure(RUN("tsx-run", "--json", LOCKS, LOCKS), 2, "is the program");
    cr_expect_eq(count_files(scratch_folder()), 0);
}

static int status_of(pid_t process, int options)
{
    int status;
    cr_assert_eq(waitpid(process, &status, options), process);
    return status;
}

Test(launch, a_fatal_signal_ends_tsx_run_too_but_without_a_core)
{
    const int status = status_of(
        run_start(WORDS("tsx-run", "sh", "-c", "ulimit -c 0; kill -SEGV $$"), NULL).pid, 0);
    cr_expect(WIFSIGNALED(status) && WTERMSIG(status) == SIGSEGV && !WCOREDUMP(status));
}

Test(launch, signals_are_passed_on)
{
    const char *ready = scratch_path("ready");
    const struct run run = run_start(WORDS("tsx-run", LOCKS, "signals", ready), NULL);
    wait_for_file(ready);
    const int signals[] = {SIGHUP, SIGINT, SIGQUIT, SIGUSR1, SIGUSR2, SIGALRM, SIGTERM};
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++)
        kill(run.pid, signals[i]);
    cr_expect_str_eq(run_output(run_wait(run)), "1 2 3 10 12 14 15 ");
}

/* tsx-run is held up until the program has had the terminal's signal, so a copy
 * would be a second. */
Test(launch, a_terminals_interrupt_arrives_once)
{
    const int terminal = posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC);
    if (terminal < 0 || unlockpt(terminal) != 0 || find_program("setsid") == NULL)
        cr_skip_test("there is no pseudo-terminal, or no setsid");
    const char *ready = scratch_path("ready"), *output = scratch_path("output");
    const struct run run =
        run_start(WORDS("setsid", "--ctty", find_program("tsx-run"), LOCKS, "signals", ready),
                  &(struct run_options){.input = ptsname(terminal), .output = output});
    wait_for_file(ready);
    kill(run.pid, SIGSTOP);
    cr_assert(WIFSTOPPED(status_of(run.pid, WUNTRACED)));
    cr_assert_eq(write(terminal, "\003", 1), 1);
    while (*read_file(output) == '\0')
        usleep(1000);
    kill(run.pid, SIGCONT);
    kill(run.pid, SIGTERM);
    run_output(run_wait(run));
    cr_expect_str_eq(read_file(output), "2 15 ");
}

Test(launch, it_stops_with_the_program_and_goes_on_when_either_is_continued)
{
    const char *path = scratch_path("process");
    for (int continues_program = 0; continues_program < 2; continues_program++) {
        const struct run run = run_start(
            WORDS("tsx-run", "sh", "-c", "echo $$ > $0; kill -STOP $$; exit 5", path), NULL);
        cr_assert(WIFSTOPPED(status_of(run.pid, WUNTRACED)));
        kill(continues_program ? (pid_t)strtol(read_file(path), NULL, 10) : run.pid, SIGCONT);
        cr_expect_eq(run_wait(run).status, 5);
    }
}
