#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include <criterion/criterion.h>

#include "support/process.h"

#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})
#define SCRIPT(text) WORDS("sh", "-c", text)

static process_t process;

static void release(void)
{
    process_free(&process);
}

TestSuite(process, .fini = release);

static void run(process_spec_t spec)
{
    cr_assert_eq(process_run(&process, &spec), 0);
}

static void expect_ending(const char *expected)
{
    char text[100];
    process_describe(&process, text, sizeof text);
    cr_expect_str_eq(text, expected);
}

/* Starts a script and returns the process id that it prints. */
static pid_t start_and_read_id(const char *script)
{
    cr_assert_eq(process_start(&process, &(process_spec_t){.arguments = SCRIPT(script)}), 0);
    while (process.state == PROCESS_RUNNING && !strchr(process.output.text, '\n'))
        process_wait_any(&process, 1, 0.005);
    pid_t id = (pid_t)strtol(process.output.text, NULL, 10);
    cr_assert_gt(id, 0);
    return id;
}

static bool exists(pid_t id)
{
    return kill(id, 0) == 0;
}

Test(process, captures_both_streams_and_the_status)
{
    run((process_spec_t){.arguments = SCRIPT("echo out; echo err >&2; exit 3")});
    cr_expect_str_eq(process.output.text, "out\n");
    cr_expect_str_eq(process.errors.text, "err\n");
    cr_expect_not(process_succeeded(&process));
    expect_ending("exited with status 3");
}

Test(process, no_shell_reads_the_arguments)
{
    run((process_spec_t){.arguments = WORDS("echo", "$HOME; `id` *")});
    cr_expect(process_succeeded(&process));
    cr_expect_str_eq(process.output.text, "$HOME; `id` *\n");
}

Test(process, says_why_a_program_cannot_start)
{
    cr_expect_eq(process_run(&process, &(process_spec_t){.arguments = WORDS("no-such-program")}),
                 ENOENT);
    cr_expect_eq(process_run(&process, &(process_spec_t){.arguments = WORDS("/dev/null")}), EACCES);
    cr_expect_eq(waitpid(-1, NULL, WNOHANG), -1);
}

Test(process, passes_more_than_a_pipe_holds_both_ways)
{
    static char input[1 << 20];
    memset(input, 'x', sizeof input - 1);
    run((process_spec_t){.arguments = WORDS("cat"), .input = input});
    cr_expect_eq(strcmp(process.output.text, input), 0);
}

Test(process, sets_the_environment_directory_and_cpus)
{
    cpu_set_t cpus;
    CPU_ZERO(&cpus);
    CPU_SET(sched_getcpu(), &cpus);
    setenv("KEPT", "kept", 1);
    setenv("REPLACED", "old", 1);
    run((process_spec_t){.arguments = SCRIPT("echo $KEPT $REPLACED $(pwd) $(nproc)"),
                         .environment = WORDS("REPLACED=new"),
                         .directory = "/",
                         .cpus = &cpus});
    cr_expect_str_eq(process.output.text, "kept new / 1\n");
}

Test(process, reports_a_fatal_signal)
{
    run((process_spec_t){.arguments = SCRIPT("kill -KILL $$")});
    expect_ending("was killed by signal 9 (Killed)");
}

Test(process, times_out)
{
    run((process_spec_t){.arguments = WORDS("sleep", "100"), .timeout = 0.05});
    cr_expect_eq(process.state, PROCESS_TIMED_OUT);
    cr_expect_geq(process.usage.seconds, 0.05);
}

Test(process, stops_a_program_that_ignores_sigterm)
{
    pid_t id = start_and_read_id("trap '' TERM; echo $$; sleep 100");
    process_stop(&process);
    cr_expect_eq(process.state, PROCESS_STOPPED);
    cr_expect_not(exists(id));
}

Test(process, measures_peak_memory)
{
    run((process_spec_t){.arguments =
                             WORDS("dd", "if=/dev/zero", "of=/dev/null", "bs=64M", "count=1")});
    cr_expect_geq(process.usage.peak_memory, 64U << 20);
}

Test(process, runs_several_at_once)
{
    process_t pair[2];
    cr_assert_eq(process_start(&pair[0], &(process_spec_t){.arguments = WORDS("sleep", "100")}), 0);
    cr_assert_eq(process_start(&pair[1], &(process_spec_t){.arguments = WORDS("true")}), 0);
    cr_expect_eq(process_wait_any(pair, 2, -1), &pair[1]);
    cr_expect_null(process_wait_any(pair, 2, 0.01));
    process_free(&pair[0]);
    cr_expect_null(process_wait_any(pair, 2, -1));
    process_free(&pair[1]);
}

Test(process, ends_what_the_program_left_running)
{
    pid_t id = start_and_read_id("setsid sh -c 'echo $$; exec sleep 100' & wait");
    cr_assert(exists(id));
    process_stop(&process);
    cr_expect_not(exists(id));
}

Test(process, ends_the_program_when_the_caller_is_killed)
{
    int channel[2];
    pid_t id = 0;
    cr_assert_eq(pipe(channel), 0);
    pid_t caller = fork();
    if (caller == 0) {
        id = start_and_read_id("sleep 100 & echo $!; wait");
        if (write(channel[1], &id, sizeof id) > 0)
            raise(SIGKILL);
    }
    close(channel[1]);
    cr_assert_eq(read(channel[0], &id, sizeof id), sizeof id);
    /* The pipe ends when the last process that inherited it does. */
    char byte;
    cr_expect_eq(read(channel[0], &byte, 1), 0);
    cr_expect_not(exists(id));
    waitpid(caller, NULL, 0);
}
