/* The program's calls, whichever header declared them. Each is passed on to glibc or libtsxlock,
 * and counted. They answer as the pthread calls do. */
#ifndef TSXLOCK_PRELOAD_WATCH_H
#define TSXLOCK_PRELOAD_WATCH_H

#include "calls.h"
#include "preload.h"

#define UNTIL(clock, time) (&(struct deadline){clock, time})
#define AT_ONCE NULL

/* Marks an exported function that does its work by one of the calls below. The tracer leaves it to
 * that call to pause and resume the trace. */
#define LOCK_CALL EXPORTED __attribute__((section("lock_calls")))

/* Of the exported function that uses it. */
#define CALLER (&TSX_CALLER)

#pragma GCC visibility push(hidden)

/* `attributes` are as for glibc_init(). */
int watch_init(enum object_kind kind, void *object, const void *attributes,
               const struct tsx_caller *caller);
int watch_destroy(enum object_kind kind, void *object, const struct tsx_caller *caller);

/* A NULL deadline only tries. */
int watch_lock(enum object_kind kind, void *lock, enum call_kind call,
               const struct deadline *deadline, const struct tsx_caller *caller);
int watch_unlock(enum object_kind kind, void *lock, const struct tsx_caller *caller);

/* The commonest two, with all that is known of them compiled in. */
int watch_mutex_lock(pthread_mutex_t *mutex, const struct tsx_caller *caller);
int watch_mutex_unlock(pthread_mutex_t *mutex, const struct tsx_caller *caller);

int watch_wait(pthread_cond_t *condition, pthread_mutex_t *mutex, struct deadline deadline,
               const struct tsx_caller *caller);
int watch_wake(pthread_cond_t *condition, bool all, const struct tsx_caller *caller);

/* libtsxlock's observer. */
void watch_swapped(const tsx_acquisition_t *acquisition);

#pragma GCC visibility pop

#endif
