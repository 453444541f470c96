/* The condition wait, for each interface that offers one. */
#ifndef TSXLOCK_COND_H
#define TSXLOCK_COND_H

#include "request.h"

#pragma GCC visibility push(hidden)

/* For a call that the program made at `site`. It releases a recursive lock only once, as glibc
 * does. Returns 0, ETIMEDOUT or EPERM. */
int tsxlock_cond_wait(tsx_cond_t *cond, struct tsx_core *core, uint64_t deadline, const void *site);

/* Its steps, for a wait of another kind. The thread joins the variable's waiters, releases its
 * lock, and lingers or else sleeps. Those two return whether a signal came, and the second ends the
 * wait if none has by the deadline. */
void tsxlock_cond_join(tsx_cond_t *cond, struct thread *thread, struct tsx_core *core);
bool tsxlock_cond_linger(struct thread *thread, uint64_t deadline);
bool tsxlock_cond_sleep(tsx_cond_t *cond, struct thread *thread, uint64_t deadline);

/* Ends the wait at once, in the place of those two. A signal that came goes to the next waiter. */
void tsxlock_cond_abandon(tsx_cond_t *cond, struct thread *thread);

/* The last step. If the signal moved the thread to the lock's queue, this takes the lock and
 * returns true. Otherwise that is left to the caller. */
bool tsxlock_cond_finish(struct thread *thread, struct tsx_core *core, const void *site);

#pragma GCC visibility pop

#endif
