/* Running the program so that it, and whoever started tsx-run, can hardly tell the difference. */
#ifndef TOOLS_RUN_LAUNCH_H
#define TOOLS_RUN_LAUNCH_H

#include "run.h"

/* Notes how signals are handled, for the program to inherit.
 * Call it before anything changes that. */
void launch_prepare(void);

/* Runs the command until it ends, with `variables` (which may be NULL) added to its environment,
 * and sets the run's `process`, `status` and `has_survivors`. Returns 0, or else, after saying why
 * it cannot start, the exit status that a shell would give. */
int launch(struct run *run, char **variables);

/* Ends tsx-run in the way that waitpid() reported of the program. */
_Noreturn void end_like(int status);

#endif
