#include "relay.h"

#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    WATCH_MICROSECONDS = 100000,
};

void suffer_signal(int number)
{
    sigset_t only, before;
    sigemptyset(&only);
    sigaddset(&only, number);
    signal(number, SIG_DFL);
    raise(number);
    sigprocmask(SIG_UNBLOCK, &only, &before);
    sigprocmask(SIG_SETMASK, &before, NULL);
}

static bool is_stopped(pid_t process)
{
    char text[128];
    snprintf(text, sizeof text, "/proc/%d/stat", (int)process);
    FILE *file = fopen(text, "re");
    if (file == NULL)
        return false;
    text[fread(text, 1, sizeof text - 1, file)] = '\0';
    fclose(file);
    const char *name_end = strrchr(text, ')');
    return name_end != NULL && strncmp(name_end, ") T", 3) == 0;
}

/* The shell learns that its job has stopped only if this process stops too. But someone may then
 * continue or kill just the child, so a third process watches for that. */
static void stop_with(pid_t child, int number)
{
    const pid_t self = getpid();
    const pid_t watcher = fork();
    if (watcher == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        while (usleep(WATCH_MICROSECONDS) == 0 && getppid() == self)
            if (!is_stopped(child))
                kill(self, SIGCONT);
        _exit(0);
    }
    suffer_signal(number);
    if (watcher > 0) {
        kill(watcher, SIGKILL);
        waitpid(watcher, NULL, 0);
    }
}

/* A terminal signals a whole process group, except that only a session's leader hears a hang-up. */
static bool went_to_group(const siginfo_t *signal)
{
    if (signal->si_code != SI_KERNEL)
        return false;
    switch (signal->si_signo) {
    case SIGINT:
    case SIGQUIT:
    case SIGTSTP:
    case SIGTTIN:
    case SIGTTOU:
    case SIGWINCH:
        return true;
    case SIGHUP:
        return getsid(0) != getpid();
    default:
        return false;
    }
}

static void pass_on(const siginfo_t *signal, pid_t child)
{
    const bool is_from_child = signal->si_code <= SI_USER && signal->si_pid == child;
    if (is_from_child || (went_to_group(signal) && getpgid(child) == getpgrp()) ||
        (signal->si_signo == SIGCONT && !is_stopped(child)))
        return;
    if (signal->si_code == SI_QUEUE)
        sigqueue(child, signal->si_signo, signal->si_value);
    else
        kill(child, signal->si_signo);
}

int relay_until_end(pid_t child)
{
    sigset_t all;
    sigfillset(&all);
    for (;;) {
        siginfo_t signal;
        if (sigwaitinfo(&all, &signal) > 0 && signal.si_signo != SIGCHLD) {
            pass_on(&signal, child);
            continue;
        }
        int status;
        for (pid_t changed; (changed = waitpid(-1, &status, WNOHANG | WUNTRACED)) > 0;) {
            if (changed == child && !WIFSTOPPED(status))
                return status;
            if (changed == child)
                stop_with(child, WSTOPSIG(status));
        }
    }
}
