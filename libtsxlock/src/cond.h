/* The condition wait, for each interface that offers one. */
#ifndef TSXLOCK_COND_H
#define TSXLOCK_COND_H

#include "request.h"

#pragma GCC visibility push(hidden)

/* For a call that the program made at `site`. It releases a recursive lock only once, as glibc
 * does. Returns 0, ETIMEDOUT or EPERM. */
int tsxlock_cond_wait(tsx_cond_t *cond, struct tsx_core *core, uint64_t deadline, const void *site);

#pragma GCC visibility pop

#endif
