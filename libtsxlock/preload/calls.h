/* The pthread calls, as a table for each library that can carry them out. They answer as the
 * pthread calls do. `site` is what libtsxlock's observer is given for the call. */
#ifndef TSXLOCK_PRELOAD_CALLS_H
#define TSXLOCK_PRELOAD_CALLS_H

#include <pthread.h>

#include "record.h"

struct deadline {
    clockid_t clock;
    const struct timespec *time; /* NULL for never */
};

#define FOR_EVER ((struct deadline){CLOCK_REALTIME, NULL})

/* For one kind of lock. `call` is CALL_LOCK or CALL_READ. */
struct lock_calls {
    int (*try)(void *lock, enum call_kind call, const void *site);
    int (*take)(void *lock, enum call_kind call, struct deadline deadline, const void *site);
    int (*release)(void *lock);
    int (*destroy)(void *lock);
};

struct condition_calls {
    /* A cancellation point. The mutex may be one that stays with glibc, and so may the variable. */
    int (*wait)(pthread_cond_t *condition, pthread_mutex_t *mutex, struct deadline deadline,
                const void *site);
    int (*wake)(pthread_cond_t *condition, bool all);
    bool (*has_waiters)(pthread_cond_t *condition);
    int (*destroy)(pthread_cond_t *condition);
};

/* glibc.c: the calls that the program would have made without this library. */

/* Looks them up. The dynamic linker may call an allocator that locks, and so call these. Until they
 * are found, they do nothing. */
void glibc_start(void);

extern const struct lock_calls glibc_locks[KIND_CONDITION];
extern const struct condition_calls glibc_conditions;

/* The init function of that kind. A spin lock's `attributes` point to its int. */
int glibc_init(enum object_kind kind, void *object, const void *attributes);

/* swap.c: the same on libtsxlock. */

/* From here on, `observer` hears of every acquisition that waits, aborts or falls back, and perhaps
 * of others. Returns whether the backend that really runs is one that elides. */
bool swap_start(tsx_backend_t backend, tsx_observer_t *observer);

/* Follows glibc's init function of a lock. */
int swap_adopt(enum object_kind kind, void *lock);

/* Only for a lock that is not exempt. */
extern const struct lock_calls swap_locks[KIND_CONDITION];
extern const struct condition_calls swap_conditions;

/* Whether the calling thread is in a transaction of the library's. */
bool swap_is_eliding(void);

#endif
