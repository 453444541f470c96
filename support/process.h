/* Starting other programs: without a shell, several at once, and leaving none behind.
 *
 *     const char *arguments[] = {"gnuplot", NULL};
 *     process_t process;
 *     int error = process_run(&process, &(process_spec_t){.arguments = arguments, .timeout = 10});
 *     if (error == 0 && process_succeeded(&process))
 *         puts(process.output.text);
 *     process_free(&process);
 *
 * Each program has a supervisor process, which times it, enforces its time-out and ends whatever
 * it started, even if the caller is killed. The terminal's Ctrl-C reaches only the caller.
 */
#ifndef SUPPORT_PROCESS_H
#define SUPPORT_PROCESS_H

#include <sched.h>
#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

/* Only `arguments` is required. */
typedef struct process_spec {
    const char *const *arguments;   /* NULL-terminated; the first is looked up in PATH */
    const char *const *environment; /* NULL-terminated NAME=VALUE, over the caller's own */
    const char *directory;          /* to run in */
    const char *input;              /* standard input, which is otherwise empty */
    const cpu_set_t *cpus;          /* to confine it to */
    double timeout;                 /* seconds; 0 for none */
} process_spec_t;

typedef enum process_state {
    PROCESS_UNUSED, /* all zeroes, or freed */
    PROCESS_RUNNING,
    PROCESS_EXITED,
    PROCESS_SIGNALLED,
    PROCESS_TIMED_OUT,
    PROCESS_STOPPED, /* by process_stop() */
} process_state_t;

typedef struct process_stream {
    char *text; /* NUL-terminated; never NULL once the program has started */
    size_t size;
    bool truncated; /* it wrote more than 64 MiB, or memory ran out */
    int descriptor; /* private */
} process_stream_t;

typedef struct process_usage {
    double seconds;     /* of wall time, from start to exit */
    double cpu_seconds; /* user and system, with the children that it waited for */
    size_t peak_memory; /* resident bytes; Linux counts at least the caller's heap at the start */
} process_usage_t;

typedef struct process {
    process_state_t state;
    int status; /* the exit status if EXITED, the signal if SIGNALLED */
    process_usage_t usage;
    process_stream_t output;
    process_stream_t errors;

    pid_t supervisor; /* private */
    int verdict;      /* private */
} process_t;

/* Returns 0, or the errno value that kept the program from starting (ENOENT, EACCES, ...). The
 * program ends when the calling thread does. */
int process_start(process_t *process, const process_spec_t *spec);

/* Gathers output until one of the running processes ends, and returns that one. Returns NULL when
 * none is running, when a signal handler ran, or after `patience` seconds (negative: no limit). */
process_t *process_wait_any(process_t *processes, size_t count, double patience);

/* Starts the program and waits for its end. Returns as process_start() does. */
int process_run(process_t *process, const process_spec_t *spec);

/* Ends a running program with SIGTERM, and a second later SIGKILL. Its output stays. */
void process_stop(process_t *process);

/* Stops it if need be. Also safe after a start that failed. */
void process_free(process_t *process);

bool process_succeeded(const process_t *process);

/* Says how it ended: "exited with status 3", "was killed by signal 11 (Segmentation fault)". */
void process_describe(const process_t *process, char *text, size_t size);

#endif
