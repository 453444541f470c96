/* A backend is one way to take a lock. Each is a file in backends/ that defines a struct backend,
 * and a row in backend.c.
 *
 * A backend only takes and releases. acquire.c has by then refused misuse, and afterwards counts
 * the acquisition and records who holds a reader-writer lock. A lock's state is the eight bytes of
 * `core->state`, which must be free when they are all zeroes: a static lock never sees `init`.
 */
#ifndef TSXLOCK_SRC_BACKEND_H
#define TSXLOCK_SRC_BACKEND_H

#include <tsxlock/tsxlock.h>

#pragma GCC visibility push(hidden)

typedef enum lock_mode {
    MODE_LOCK, /* a tsx_lock_t */
    MODE_WRITE,
    MODE_READ,
} lock_mode_t;

struct request;
struct thread;

/* The whole of an acquisition, for a thread that has a record and a class that allows shortcuts. */
typedef int shortcut_call_t(struct tsx_core *core, lock_mode_t mode, uint64_t deadline,
                            const void *site, struct thread *thread, const tsx_class_t *lock_class);

/* What every acquisition reads comes first, to share a cache line with the rest of its class. */
struct backend {
    tsx_backend_t id;
    bool elides;
    bool hides_causes;    /* of its aborts, on hardware */
    bool swaps_word;      /* and does no more, if the state is all zeroes; lock.c has that inline */
    bool uses_word_queue; /* a signal may move a thread straight there: see cond.c */

    /* Optional: takes a free lock by a cheap way (shortcut.h), and else calls tsxlock_acquire(). */
    shortcut_call_t *shortcut;
    /* Optional: the whole of releasing a tsx_lock_t that is not repeated. Returns 0 or EPERM. */
    int (*unlock)(struct tsx_core *core, uint32_t owner);
    /* Returns 0, EBUSY, ETIMEDOUT or ENOMEM. */
    int (*acquire)(struct request *request);
    /* The `owner` of the thread that really holds a tsx_lock_t, or 0. */
    uint32_t (*owner)(const struct tsx_core *core);
    /* For a lock that was not elided. The next holder may free it at once. */
    void (*release)(struct tsx_core *core, lock_mode_t mode);

    const char *name;
    /* Optional: why it cannot run on this processor, or NULL if it can. `cas` then runs. */
    const char *(*obstacle)(const tsx_support_t *support);
    /* Optional. Returns 0 or ENOMEM. */
    int (*init)(struct tsx_core *core, bool rwlock);
    /* Returns 0, or EBUSY if any thread holds the lock. */
    int (*destroy)(struct tsx_core *core, bool rwlock);
    /* Optional, for a forked child (fork.h). The first removes the waiters' marks from the lock,
     * before the child's first wait for it. The second runs at the fork, for a reader-writer lock
     * that has a waiter or that the caller holds, and may only read `core`. */
    void (*forget_waiters)(struct tsx_core *core);
    void (*renew_rwlock)(struct tsx_core *core);
};

/* What runs for a request other than TSX_BACKEND_DEFAULT; `why` may be NULL. */
const struct backend *tsxlock_choose(const tsx_support_t *support, tsx_backend_t requested,
                                     const char **why);

#pragma GCC visibility pop

#endif
