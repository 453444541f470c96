#include "launch.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "relay.h"
#include "support/outfile.h"
#include "support/program.h"
#include "tools/common/lasting.h"

enum {
    STATUS_CANNOT_EXECUTE = 126,
    STATUS_NOT_FOUND = 127,
    STATUS_SIGNALLED = 128,
};

static sigset_t inherited_mask, inherited_ignored;

void launch_prepare(void)
{
    sigprocmask(SIG_SETMASK, NULL, &inherited_mask);
    sigemptyset(&inherited_ignored);
    for (int number = 1; number < NSIG; number++) {
        struct sigaction action;
        if (sigaction(number, NULL, &action) == 0 && action.sa_handler == SIG_IGN)
            sigaddset(&inherited_ignored, number);
    }
}

static bool needs_standard_output(const struct run *run)
{
    for (size_t i = 0; i < OUTPUTS; i++)
        if (outfile_is_standard_output(run->paths[i]))
            return true;
    return false;
}

/* Returns only if it fails, with errno set. */
static void become_program(const struct run *run, char **variables, pid_t parent)
{
    /* SIGKILL is the one signal that tsx-run cannot pass on. */
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != parent)
        raise(SIGKILL);

    if (needs_standard_output(run) && dup2(STDERR_FILENO, STDOUT_FILENO) < 0)
        close(STDOUT_FILENO);
    for (; variables != NULL && *variables != NULL; variables++)
        if (putenv(*variables) != 0)
            return;
    for (int number = 1; number < NSIG; number++)
        signal(number, sigismember(&inherited_ignored, number) == 1 ? SIG_IGN : SIG_DFL);
    sigprocmask(SIG_SETMASK, &inherited_mask, NULL);
    execvp(run->command[0], run->command);
}

/* Returns 0 or an errno value. */
static int start(struct run *run, char **variables)
{
    int report[2]; /* carries the error, or else is closed by the exec */
    if (pipe2(report, O_CLOEXEC) != 0)
        return errno;
    const pid_t parent = getpid();
    run->process = fork();
    if (run->process == 0) {
        const int writer = fcntl(report[1], F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
        close(report[0]);
        close(report[1]);
        become_program(run, variables, parent);
        _exit(write(writer, &errno, sizeof errno) < 0 ? STATUS_NOT_FOUND : STATUS_FAILED);
    }
    int error = run->process < 0 ? errno : 0;
    close(report[1]);
    if (error == 0 && read(report[0], &error, sizeof error) > 0)
        waitpid(run->process, NULL, 0);
    close(report[0]);
    return error;
}

static bool is_an_output(const struct run *run, int descriptor)
{
    struct stat opened, named;
    if (descriptor == STDERR_FILENO || (descriptor == STDOUT_FILENO && needs_standard_output(run)))
        return true;
    for (size_t i = 0; i < OUTPUTS; i++)
        if (run->paths[i] != NULL && stat(run->paths[i], &named) == 0 &&
            fstat(descriptor, &opened) == 0 && opened.st_dev == named.st_dev &&
            opened.st_ino == named.st_ino)
            return true;
    return false;
}

/* When the program closes its end of a pipe, the other end must notice, so tsx-run keeps no copy.
 * What it opened for itself closes on exec, and what it inherited does not. */
static void let_go_of_descriptors(const struct run *run)
{
    DIR *folder = opendir("/proc/self/fd");
    if (folder == NULL)
        return;
    for (const struct dirent *entry; (entry = readdir(folder)) != NULL;) {
        const int descriptor = (int)strtol(entry->d_name, NULL, 10);
        if (entry->d_name[0] != '.' && fcntl(descriptor, F_GETFD) == 0 &&
            !is_an_output(run, descriptor))
            dup2(dirfd(folder), descriptor); /* keeps the number from being used for a result */
    }
    closedir(folder);
}

static bool has_children(void)
{
    siginfo_t ended;
    return waitid(P_ALL, 0, &ended, WEXITED | WNOHANG | WNOWAIT) == 0;
}

/* A second copy of the signal that ended the program must not cost its profile. */
static void unblock_signals(void)
{
    sigset_t all;
    sigfillset(&all);
    while (sigtimedwait(&all, NULL, &(struct timespec){0}) > 0) {
    }
    interrupt_catch(true);
    signal(SIGHUP, SIG_IGN);
    signal(SIGUSR1, SIG_IGN);
    signal(SIGUSR2, SIG_IGN);
    sigprocmask(SIG_SETMASK, &inherited_mask, NULL);
}

int launch(struct run *run, char **variables)
{
    sigset_t all;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, NULL);
    signal(SIGCHLD, SIG_DFL);

    /* Orphans then become children of tsx-run, which shows whether any outlives the program. A
     * shell may have left it other children, though, as for `>(command)`. */
    const bool sees_orphans = !has_children() && prctl(PR_SET_CHILD_SUBREAPER, 1) == 0;

    const int error = start(run, variables);
    if (error != 0) {
        print_error("cannot run %s: %s", run->command[0], strerror(error));
        return error == ENOENT ? STATUS_NOT_FOUND : STATUS_CANNOT_EXECUTE;
    }
    let_go_of_descriptors(run);
    run->status = relay_until_end(run->process);
    while (waitpid(-1, NULL, WNOHANG) > 0) {
    }
    run->has_survivors = sees_orphans && has_children();
    unblock_signals();
    return 0;
}

void end_like(int status)
{
    if (WIFEXITED(status))
        exit(WEXITSTATUS(status));
    prctl(PR_SET_DUMPABLE, 0); /* a core of tsx-run could replace the program's */
    suffer_signal(WTERMSIG(status));
    exit(STATUS_SIGNALLED + WTERMSIG(status));
}
