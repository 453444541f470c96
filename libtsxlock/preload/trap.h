/* SIGTRAP, which the tracer shares with the program. The tracer has the handler. What the program
 * asks for is only kept here, and carried out for the traps that are not the tracer's. */
#ifndef TSXLOCK_PRELOAD_TRAP_H
#define TSXLOCK_PRELOAD_TRAP_H

#include "preload.h"

/* What a thread had before it was made ready for traps. */
struct trap_setting {
    bool was_blocked;
    stack_t signal_stack;
};

#pragma GCC visibility push(hidden)

/* For the process. It may be called again, in case the program has got past sigaction(). */
void catch_traps(void);

/* For the calling thread. The first returns false if it cannot take traps now. The signal's context
 * is NULL outside the handler. */
bool allow_traps(struct trap_setting *before);
void restore_traps(const struct trap_setting *before, ucontext_t *context);

/* Whether the program has a handler for any signal that an instruction can raise by a fault. */
bool handles_faults(void);

#pragma GCC visibility pop

#endif
