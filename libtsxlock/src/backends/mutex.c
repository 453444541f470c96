/* `mutex`: the pthread lock of the same kind, as a baseline. It is allocated, so that it makes no
 * other lock large. */
#include <pthread.h>

#include "extra.h"
#include "race_detector.h"
#include "shortcut.h"

#ifdef TSX_SIMULATED
/* The machine can hand a program's pthread locks to this library, but never one that processes
 * share. That is how these stay out of it. */
#define SHARING PTHREAD_PROCESS_SHARED
#else
#define SHARING PTHREAD_PROCESS_PRIVATE
#endif

struct baseline {
    uint32_t owner; /* atomic: the thread that holds it alone, or 0 */
    union {
        pthread_mutex_t mutex;
        pthread_rwlock_t rwlock;
    };
};

static struct baseline *baseline_of(const struct tsx_core *core)
{
    return load_acquire(&core->state.baseline); /* pairs with the store in init() */
}

static void set_up(struct baseline *baseline, const struct tsx_core *core, bool rwlock)
{
    if (rwlock) {
        pthread_rwlockattr_t attributes;
        pthread_rwlockattr_init(&attributes);
        pthread_rwlockattr_setpshared(&attributes, SHARING);
#ifdef __GLIBC__
        if (!prefers_readers(core))
            pthread_rwlockattr_setkind_np(&attributes,
                                          PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP);
#else
        (void)core;
#endif
        pthread_rwlock_init(&baseline->rwlock, &attributes);
        pthread_rwlockattr_destroy(&attributes);
    } else {
        pthread_mutexattr_t attributes;
        pthread_mutexattr_init(&attributes);
        pthread_mutexattr_setpshared(&attributes, SHARING);
        pthread_mutex_init(&baseline->mutex, &attributes);
        pthread_mutexattr_destroy(&attributes);
    }
}

/* The first users of a static lock race to get here. */
static int init(struct tsx_core *core, bool rwlock)
{
    tsxlock_enter_registry();
    struct baseline *baseline = baseline_of(core);
    if (!baseline && (baseline = tsxlock_allocate(sizeof *baseline))) {
        set_up(baseline, core, rwlock);
        store_release(&core->state.baseline, baseline);
    }
    tsxlock_leave_registry();
    return baseline ? 0 : ENOMEM;
}

static inline int try_lock(struct baseline *baseline, lock_mode_t mode)
{
    if (mode == MODE_LOCK)
        return pthread_mutex_trylock(&baseline->mutex);
    return mode == MODE_READ ? pthread_rwlock_tryrdlock(&baseline->rwlock)
                             : pthread_rwlock_trywrlock(&baseline->rwlock);
}

static int lock_by_calendar(struct baseline *baseline, lock_mode_t mode, uint64_t deadline)
{
    struct timespec until = os_timespec(deadline);
    if (mode == MODE_LOCK)
        return pthread_mutex_timedlock(&baseline->mutex, &until);
    return mode == MODE_READ ? pthread_rwlock_timedrdlock(&baseline->rwlock, &until)
                             : pthread_rwlock_timedwrlock(&baseline->rwlock, &until);
}

/* The calls that take CLOCK_MONOTONIC are not in every libc, and ThreadSanitizer is blind to
 * them. So this waits by the calendar clock, a second at most, and then looks at the right one. */
static int lock_by(struct baseline *baseline, lock_mode_t mode, uint64_t deadline)
{
    if (deadline & ON_CALENDAR)
        return lock_by_calendar(baseline, mode, deadline);
    const uint64_t second = 1000000000;
    uint64_t left = os_time_left(deadline);
    int error;
    do {
        uint64_t step = left < second ? left : second;
        error = lock_by_calendar(baseline, mode, os_read_clock(CLOCK_REALTIME) + step);
    } while (error == ETIMEDOUT && (left = os_time_left(deadline)) > 0);
    return error;
}

static int wait_for_lock(struct baseline *baseline, lock_mode_t mode, uint64_t deadline)
{
    if (deadline != NO_DEADLINE)
        return lock_by(baseline, mode, deadline);
    if (mode == MODE_LOCK)
        return pthread_mutex_lock(&baseline->mutex);
    return mode == MODE_READ ? pthread_rwlock_rdlock(&baseline->rwlock)
                             : pthread_rwlock_wrlock(&baseline->rwlock);
}

static int acquire(struct request *request)
{
    if (!baseline_of(request->core) && init(request->core, request->mode != MODE_LOCK) != 0)
        return ENOMEM;
    struct baseline *baseline = baseline_of(request->core);

    /* Trying first shows whether there was a wait. Unless somebody counts, leave it out. */
    int error = EBUSY;
    if (request->deadline == NO_WAIT || load_relaxed(&request->tally.lock_class->counting))
        error = try_lock(baseline, request->mode);
    if (error == EBUSY && request->deadline != NO_WAIT) {
        uint64_t began = begin_wait(request);
        error = wait_for_lock(baseline, request->mode, request->deadline);
        end_wait(request, began);
    }
    if (!error && request->mode != MODE_READ)
        store_relaxed(&baseline->owner, request->thread->owner);
    return error;
}

static ALWAYS_INLINE bool take_if_open(struct tsx_core *core, lock_mode_t mode, uint32_t owner)
{
    struct baseline *baseline = baseline_of(core);
    if (!baseline || try_lock(baseline, mode) != 0)
        return false;
    if (mode != MODE_READ)
        store_relaxed(&baseline->owner, owner);
    return true;
}

static int shortcut(struct tsx_core *core, lock_mode_t mode, uint64_t deadline, const void *site,
                    struct thread *thread, const tsx_class_t *lock_class)
{
    bool taken = take_by_shortcut(core, mode, thread, lock_class, take_if_open);
    return taken ? 0 : tsxlock_acquire(core, mode, deadline, site);
}

static inline void release(struct tsx_core *core, lock_mode_t mode)
{
    struct baseline *baseline = baseline_of(core);
    if (mode != MODE_READ)
        store_relaxed(&baseline->owner, 0);
    if (mode == MODE_LOCK)
        pthread_mutex_unlock(&baseline->mutex);
    else
        pthread_rwlock_unlock(&baseline->rwlock);
}

static uint32_t owner_of(const struct tsx_core *core)
{
    const struct baseline *baseline = baseline_of(core);
    return baseline ? load_relaxed(&baseline->owner) : 0;
}

static int unlock(struct tsx_core *core, uint32_t owner)
{
    if (owner_of(core) != owner)
        return EPERM;
    release(core, MODE_LOCK);
    return 0;
}

static int destroy(struct tsx_core *core, bool rwlock)
{
    struct baseline *baseline = baseline_of(core);
    if (!baseline)
        return 0;
    lock_mode_t mode = rwlock ? MODE_WRITE : MODE_LOCK;
    if (try_lock(baseline, mode) != 0)
        return EBUSY;
    release(core, mode);
    if (rwlock)
        pthread_rwlock_destroy(&baseline->rwlock);
    else
        pthread_mutex_destroy(&baseline->mutex);
    tsxlock_enter_registry();
    tsxlock_free(baseline, sizeof *baseline);
    tsxlock_leave_registry();
    return 0;
}

/* A pthread rwlock counts its waiters, and knows its writer by an id that a fork changes. So it is
 * made anew, unless a thread that is gone has written under it. A mutex needs nothing. */
static void renew_rwlock(struct tsx_core *core)
{
    struct baseline *baseline = baseline_of(core);
    const struct hold *own = this_thread ? tsxlock_find_any_hold(this_thread, core) : NULL;
    if (!baseline || (baseline->owner && !own))
        return;
    if (own && (INSTRUMENTED || detector_is_present())) /* or it would count the hold twice */
        pthread_rwlock_unlock(&baseline->rwlock);
    set_up(baseline, core, true);
    if (own)
        try_lock(baseline, own->mode);
}

const struct backend tsxlock_backend_mutex = {
    .id = TSX_BACKEND_MUTEX,
    .name = "mutex",
    .init = init,
    .shortcut = shortcut,
    .unlock = unlock,
    .acquire = acquire,
    .release = release,
    .owner = owner_of,
    .destroy = destroy,
    .renew_rwlock = renew_rwlock,
};
