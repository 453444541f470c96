/* One run: its jobs side by side, under its load. */
#ifndef TOOLS_SWEEP_RUNNER_H
#define TOOLS_SWEEP_RUNNER_H

#include "sweep.h"

/* Called several times a second while a run lasts. Returning false abandons the run. */
typedef bool runner_tick_t(void *context);

/* Returns the run's record, or NULL if it was abandoned. */
json_t *runner_run(const struct sweep *sweep, size_t cell, size_t round, runner_tick_t *tick,
                   void *context);

#endif
