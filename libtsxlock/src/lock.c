/* The public calls of both kinds of lock, with a short way for an uncontended `cas` lock. */
#include <errno.h>

#include "count.h"
#include "word.h"

#define CALL_SITE __builtin_return_address(0)

static inline __attribute__((always_inline)) bool take_shortcut(struct tsx_core *core)
{
    const struct thread *thread = this_thread;
    if (!likely(thread))
        return false;
    const tsx_class_t *lock_class = class_of(core);
    shortcut_t shortcut = load_relaxed(&lock_class->shortcut);
    if (likely(shortcut == SHORTCUT_CAS))
        return word_swap(word_of(core), 0, thread->owner);

    if (shortcut != SHORTCUT_COUNTED_CAS || thread->elision != ELISION_NONE ||
        lock_class->slot >= thread->slots)
        return false;
    tsx_stats_t *counts = &thread->counts[lock_class->slot];
    if (!word_swap(word_of(core), 0, thread->owner))
        return false;
    count_up(&counts->acquisitions, 1);
    count_up(&counts->by_retries[0], 1);
    return true;
}

static int acquire_by(struct tsx_core *core, lock_mode_t mode, const struct timespec *time,
                      const void *site)
{
    uint64_t deadline;
    return read_deadline(time, &deadline) ? tsxlock_acquire(core, mode, deadline, site) : EINVAL;
}

int tsx_lock_init(tsx_lock_t *lock, tsx_class_t *lock_class)
{
    return tsxlock_init(&lock->core, lock_class, false);
}

int tsx_lock_destroy(tsx_lock_t *lock)
{
    return tsxlock_destroy(&lock->core, false);
}

int tsx_lock(tsx_lock_t *lock)
{
    if (likely(take_shortcut(&lock->core)))
        return 0;
    return tsxlock_acquire(&lock->core, MODE_LOCK, MACHINE_NEVER, CALL_SITE);
}

int tsx_trylock(tsx_lock_t *lock)
{
    if (likely(take_shortcut(&lock->core)))
        return 0;
    return tsxlock_acquire(&lock->core, MODE_LOCK, NO_WAIT, CALL_SITE);
}

int tsx_timedlock(tsx_lock_t *lock, const struct timespec *deadline)
{
    return acquire_by(&lock->core, MODE_LOCK, deadline, CALL_SITE);
}

int tsx_unlock(tsx_lock_t *lock)
{
    const struct thread *thread = this_thread;
    if (likely(thread && class_of(&lock->core)->backend == TSX_BACKEND_CAS &&
               word_release_quietly(word_of(&lock->core), thread->owner)))
        return 0;
    return tsxlock_release(&lock->core, false);
}

bool tsx_lock_is_held(const tsx_lock_t *lock)
{
    return tsxlock_is_held(&lock->core, false);
}

int tsx_rwlock_init(tsx_rwlock_t *lock, tsx_class_t *lock_class)
{
    return tsxlock_init(&lock->core, lock_class, true);
}

int tsx_rwlock_destroy(tsx_rwlock_t *lock)
{
    return tsxlock_destroy(&lock->core, true);
}

int tsx_rdlock(tsx_rwlock_t *lock)
{
    return tsxlock_acquire(&lock->core, MODE_READ, MACHINE_NEVER, CALL_SITE);
}

int tsx_tryrdlock(tsx_rwlock_t *lock)
{
    return tsxlock_acquire(&lock->core, MODE_READ, NO_WAIT, CALL_SITE);
}

int tsx_timedrdlock(tsx_rwlock_t *lock, const struct timespec *deadline)
{
    return acquire_by(&lock->core, MODE_READ, deadline, CALL_SITE);
}

int tsx_wrlock(tsx_rwlock_t *lock)
{
    return tsxlock_acquire(&lock->core, MODE_WRITE, MACHINE_NEVER, CALL_SITE);
}

int tsx_trywrlock(tsx_rwlock_t *lock)
{
    return tsxlock_acquire(&lock->core, MODE_WRITE, NO_WAIT, CALL_SITE);
}

int tsx_timedwrlock(tsx_rwlock_t *lock, const struct timespec *deadline)
{
    return acquire_by(&lock->core, MODE_WRITE, deadline, CALL_SITE);
}

int tsx_rwunlock(tsx_rwlock_t *lock)
{
    return tsxlock_release(&lock->core, true);
}
