/* The process between the caller of process_start() and the program. */
#ifndef SUPPORT_PROCESS_SUPERVISOR_H
#define SUPPORT_PROCESS_SUPERVISOR_H

#include "process.h"

typedef struct process_verdict {
    process_state_t state;
    int status;
    process_usage_t usage;
} process_verdict_t;

/* All close on exec. */
typedef struct process_channels {
    int standard[3]; /* the program's input, output and errors */
    int launch;      /* receives an errno value if the program cannot start */
    int verdict;     /* receives one process_verdict_t, once nothing of the program is left */
} process_channels_t;

/* Call in a new child of `caller`, with every signal blocked. SIGTERM stops the program. */
_Noreturn void process_supervise(const process_spec_t *spec, char *const *environment,
                                 const process_channels_t *channels, pid_t caller);

#endif
