/* The papers' experiments. */
#ifndef TOOLS_SWEEP_READY_H
#define TOOLS_SWEEP_READY_H

#include "plan.h"

void ready_list(void);
/* Gives the plan a ready sweep's command and axes. Returns NULL, or why it cannot. */
const char *ready_apply(struct plan *plan, const char *name, bool simulated);

#endif
