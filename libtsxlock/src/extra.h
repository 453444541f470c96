/* The holds that a thread's record has no room for: repeats of one lock and, for POSIX, more than
 * TSX_MAX_RWLOCKS reader-writer locks. Each thread lists its own. A count in the lock would write
 * to its cache line, and so abort every other thread that was eliding it. */
#ifndef TSXLOCK_EXTRA_H
#define TSXLOCK_EXTRA_H

#include "request.h"

#pragma GCC visibility push(hidden)

/* Notes that the thread has taken a lock that many times more. Returns 0 or EAGAIN. */
int tsxlock_add_repeats(struct thread *thread, struct tsx_core *core, uint32_t repeats);

/* Takes back up to `most` repeats, and returns how many. Adding them again cannot fail. */
uint32_t tsxlock_drop_repeats(struct thread *thread, const struct tsx_core *core, uint32_t most);

/* Makes room for one more reader-writer lock, by moving one from the thread's own record to the
 * list. Returns 0 or EAGAIN. */
int tsxlock_set_aside(struct thread *thread);

/* The thread's hold of the lock, whether in its record or set aside; or NULL. */
const struct hold *tsxlock_find_any_hold(struct thread *thread, const struct tsx_core *core);

/* Takes `hold->core` off the list and fills in the rest, or returns false. */
bool tsxlock_take_back_aside(struct thread *thread, struct hold *hold);

/* Needs the registry. */
void tsxlock_free_extras(struct thread *thread);

#pragma GCC visibility pop

#endif
