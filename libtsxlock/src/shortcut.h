/* Taking a free lock without the general machinery, for a backend that does not elide. */
#ifndef TSXLOCK_SHORTCUT_H
#define TSXLOCK_SHORTCUT_H

#include "count.h"
#include "request.h"

/* It must fail for a lock that the caller holds alone. */
typedef bool take_if_open_t(struct tsx_core *core, lock_mode_t mode, uint32_t owner);

/* Takes the lock and records the hold. Returns false if the lock is held, or if the call needs
 * tsxlock_acquire(). `take` is a constant, so that it is inlined. */
static ALWAYS_INLINE bool take_uncounted(struct tsx_core *core, lock_mode_t mode,
                                         struct thread *thread, take_if_open_t *take)
{
    if (mode == MODE_LOCK)
        return take(core, MODE_LOCK, thread->owner);
    if (unlikely(thread->holding.holds > 0) &&
        (thread->holding.holds >= TSX_MAX_RWLOCKS || find_hold(thread, core)))
        return false;
    if (!take(core, mode, thread->owner))
        return false;
    add_hold(thread, core, mode);
    return true;
}

/* The same, for a class that counts. */
static ALWAYS_INLINE bool take_counted(struct tsx_core *core, lock_mode_t mode,
                                       struct thread *thread, const tsx_class_t *lock_class,
                                       take_if_open_t *take)
{
    struct counter *counter = find_counter(thread, lock_class);
    if (!counter->lock_class || thread->holding.elision != ELISION_NONE ||
        !take_uncounted(core, mode, thread, take))
        return false;
    count_up(&counter->plain, 1);
    return true;
}

static ALWAYS_INLINE bool take_by_shortcut(struct tsx_core *core, lock_mode_t mode,
                                           struct thread *thread, const tsx_class_t *lock_class,
                                           take_if_open_t *take)
{
    return load_relaxed(&lock_class->shortcut) & SHORTCUT_COUNTS
               ? take_counted(core, mode, thread, lock_class, take)
               : take_uncounted(core, mode, thread, take);
}

#endif
