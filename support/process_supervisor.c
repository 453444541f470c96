/* The caller may have threads, so nothing here allocates or takes a lock of libc. */
#include "process_supervisor.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <signal.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "progress.h"

static const double grace_seconds = 1;

static double in_seconds(struct timeval time)
{
    return (double)time.tv_sec + (double)time.tv_usec * 1e-6;
}

static _Noreturn void send_and_exit(int descriptor, const void *message, size_t size)
{
    _exit(write(descriptor, message, size) == (ssize_t)size ? 0 : 1);
}

static _Noreturn void fail_to_launch(const process_channels_t *channels)
{
    int error = errno;
    send_and_exit(channels->launch, &error, sizeof error);
}

static _Noreturn void launch(const process_spec_t *spec, char *const *environment,
                             const process_channels_t *channels)
{
    setpgid(0, 0);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    for (int target = 0; target < 3; target++)
        if (dup2(channels->standard[target], target) < 0)
            fail_to_launch(channels);
    if (spec->directory && chdir(spec->directory) != 0)
        fail_to_launch(channels);
    if (spec->cpus && sched_setaffinity(0, sizeof *spec->cpus, spec->cpus) != 0)
        fail_to_launch(channels);

    sigset_t none;
    sigemptyset(&none);
    for (int number = 1; number < SIGRTMIN; number++)
        signal(number, SIG_DFL);
    sigprocmask(SIG_SETMASK, &none, NULL);
    execvpe(spec->arguments[0], (char *const *)(uintptr_t)spec->arguments, environment);
    fail_to_launch(channels);
}

/* Returns PROCESS_EXITED once the program has ended, however it did. It is left unreaped, so that
 * its process group's id cannot pass to a stranger before the group is killed. */
static process_state_t await(pid_t program, double deadline)
{
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGCHLD);
    sigaddset(&signals, SIGTERM);
    for (;;) {
        siginfo_t info = {0};
        if (waitid(P_PID, (id_t)program, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid)
            return PROCESS_EXITED;
        double left = deadline - monotonic_seconds();
        if (left <= 0)
            return PROCESS_TIMED_OUT;
        struct timespec pause = {.tv_sec = 1};
        if (left < 1)
            pause = (struct timespec){.tv_nsec = (long)(left * 1e9)};
        if (sigtimedwait(&signals, NULL, &pause) == SIGTERM)
            return PROCESS_STOPPED;
    }
}

/* Descendants that left the process group, as MPI ranks do, come to us as their parents die. */
static void kill_orphans(void)
{
    for (;;) {
        char list[32] = "";
        int descriptor = open("/proc/thread-self/children", O_RDONLY);
        if (descriptor < 0)
            return;
        ssize_t size = read(descriptor, list, sizeof list - 1);
        close(descriptor);
        pid_t orphan = (pid_t)strtol(list, NULL, 10);
        if (size <= 0 || orphan <= 0 || kill(orphan, SIGKILL) != 0)
            return;
        waitpid(orphan, NULL, 0);
    }
}

static process_verdict_t watch(pid_t program, double start, double timeout)
{
    process_verdict_t verdict = {.state = await(program, timeout > 0 ? start + timeout : INFINITY)};
    verdict.usage.seconds = monotonic_seconds() - start;
    if (verdict.state != PROCESS_EXITED) {
        kill(-program, SIGTERM);
        await(program, monotonic_seconds() + grace_seconds);
    }
    kill(-program, SIGKILL);
    kill(program, SIGKILL);

    int status = 0;
    struct rusage usage = {0};
    wait4(program, &status, 0, &usage);
    kill_orphans();

    if (verdict.state == PROCESS_EXITED && WIFSIGNALED(status))
        verdict.state = PROCESS_SIGNALLED;
    verdict.status = WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status);
    verdict.usage.cpu_seconds = in_seconds(usage.ru_utime) + in_seconds(usage.ru_stime);
    verdict.usage.peak_memory = (size_t)usage.ru_maxrss * 1024;
    return verdict;
}

_Noreturn void process_supervise(const process_spec_t *spec, char *const *environment,
                                 const process_channels_t *channels, pid_t caller)
{
    setpgid(0, 0);
    signal(SIGCHLD, SIG_DFL);
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    if (getppid() != caller)
        _exit(1);

    double start = monotonic_seconds();
    pid_t program = fork();
    if (program < 0)
        fail_to_launch(channels);
    if (program == 0)
        launch(spec, environment, channels);
    close(channels->launch);

    process_verdict_t verdict = watch(program, start, spec->timeout);
    send_and_exit(channels->verdict, &verdict, sizeof verdict);
}
