/* What a forked child inherits.
 *
 * Only the forking thread goes on. The others' locks stay held, but the marks that they left while
 * waiting must go. A lock may lie in memory that the child shares with its parent, or lacks, so it
 * is mended only when the child uses it. Until then its waiter stays in the parking lot, as a
 * *ghost*. Any mark turns a call away from the shortcuts, which therefore need not look for ghosts.
 */
#ifndef TSXLOCK_FORK_H
#define TSXLOCK_FORK_H

#include "state.h"

#pragma GCC visibility push(hidden)

void tsxlock_lay_ghosts(struct tsx_core *core);

#pragma GCC visibility pop

/* Comes before anything that could mark the lock, or be misled by a mark. */
static inline void mend_after_fork(struct tsx_core *core)
{
    if (unlikely(this_process->ghosts))
        tsxlock_lay_ghosts(core);
}

#endif
