/* The public calls of both kinds of lock. Each has the commonest cases inline, where it calls
 * nothing and saves no registers: a locked instruction waits for every store before it. */
#include "elide.h"
#include "libtsxlock/internal/posix.h"
#include "shortcut.h"

static ALWAYS_INLINE bool is_eliding(const struct thread *thread)
{
    return unlikely(thread->holding.elision != ELISION_NONE);
}

bool tsxlock_is_eliding(void)
{
    const struct thread *thread = this_thread;
    return thread && is_eliding(thread);
}

/* A queue lock that has waiters is not taken out of turn. */
static ALWAYS_INLINE bool has_no_queue(const struct tsx_core *core)
{
    return likely(load_relaxed(&core->state.queued.queue) == 0);
}

/* A swap that fails takes the cache line from the holder. A reader is about to do that anyway. */
static ALWAYS_INLINE bool take_if_free(struct tsx_core *core, lock_mode_t mode, uint32_t owner)
{
    return has_no_queue(core) && (mode == MODE_READ || likely(load_relaxed(word_of(core)) == 0)) &&
           word_take_if_free(core, mode, owner);
}

static ALWAYS_INLINE bool take_if_open(struct tsx_core *core, lock_mode_t mode, uint32_t owner)
{
    return has_no_queue(core) && word_take_if_open(core, mode, owner);
}

/* What a thread has on record when a reader-writer lock is the first that it takes. */
static ALWAYS_INLINE holding_t one_rwlock(void)
{
    return (holding_t){{.holds = 1, .by_shortcut = true}};
}

/* Takes a free lock. A reader-writer lock must be the thread's only hold. */
static ALWAYS_INLINE bool take_first(struct tsx_core *core, lock_mode_t mode, struct thread *thread)
{
    if (mode == MODE_LOCK)
        return take_if_free(core, mode, thread->owner);
    if (unlikely(thread->holding.bits != 0) || unlikely(!take_if_free(core, mode, thread->owner)))
        return false;
    thread->holds[0] = (struct hold){.core = core, .mode = (uint8_t)mode};
    thread->holding.bits = one_rwlock().bits;
    return true;
}

static NEVER_INLINE int lock_counted(struct tsx_core *core, uint64_t deadline, const void *site,
                                     struct thread *thread, const tsx_class_t *lock_class)
{
    bool taken = take_counted(core, MODE_LOCK, thread, lock_class, take_if_free);
    return likely(taken) ? 0 : tsxlock_acquire(core, MODE_LOCK, deadline, site);
}

static NEVER_INLINE int rwlock_by_swap(struct tsx_core *core, lock_mode_t mode, uint64_t deadline,
                                       const void *site, struct thread *thread,
                                       const tsx_class_t *lock_class)
{
    bool taken = take_by_shortcut(core, mode, thread, lock_class, take_if_open);
    return likely(taken) ? 0 : tsxlock_acquire(core, mode, deadline, site);
}

static ALWAYS_INLINE int acquire(struct tsx_core *core, lock_mode_t mode, uint64_t deadline,
                                 const void *site)
{
    struct thread *thread = this_thread;
    if (likely(thread)) {
        const tsx_class_t *lock_class = class_of(core);
        shortcut_t shortcut = load_relaxed(&lock_class->shortcut);
        if (likely(shortcut & SHORTCUT_SWAP) && likely(take_first(core, mode, thread)))
            return 0;
        if (mode != MODE_LOCK && (shortcut & (SHORTCUT_SWAP | SHORTCUT_COUNTED_SWAP)))
            return rwlock_by_swap(core, mode, deadline, site, thread, lock_class);
        if (shortcut & SHORTCUT_COUNTED_SWAP)
            return lock_counted(core, deadline, site, thread, lock_class);
        if (shortcut & SHORTCUT_BACKEND)
            return lock_class->backend.shortcut(core, mode, deadline, site, thread, lock_class);
    }
    return tsxlock_acquire(core, mode, deadline, site);
}

int tsxlock_lock(struct tsx_core *core, lock_mode_t mode, uint64_t deadline, const void *site)
{
    return acquire(core, mode, deadline, site);
}

static int acquire_by(struct tsx_core *core, lock_mode_t mode, clockid_t clock,
                      const struct timespec *time, const void *site)
{
    uint64_t until;
    return read_deadline(clock, time, &until) ? tsxlock_lock(core, mode, until, site) : EINVAL;
}

int tsx_lock_init(tsx_lock_t *lock, tsx_class_t *lock_class)
{
    return tsxlock_init(&lock->core, (uintptr_t)lock_class, false);
}

int tsx_lock_init_recursive(tsx_lock_t *lock, tsx_class_t *lock_class)
{
    return tsxlock_init(&lock->core, (uintptr_t)lock_class | RECURSIVE_TAG, false);
}

int tsx_lock_destroy(tsx_lock_t *lock)
{
    return tsxlock_destroy(&lock->core, false);
}

int tsx_lock(tsx_lock_t *lock)
{
    return acquire(&lock->core, MODE_LOCK, NO_DEADLINE, CALL_SITE);
}

int tsx_trylock(tsx_lock_t *lock)
{
    return acquire(&lock->core, MODE_LOCK, NO_WAIT, CALL_SITE);
}

int tsx_timedlock(tsx_lock_t *lock, const struct timespec *deadline)
{
    return acquire_by(&lock->core, MODE_LOCK, CLOCK_MONOTONIC, deadline, CALL_SITE);
}

int tsx_clocklock(tsx_lock_t *lock, int clock, const struct timespec *deadline)
{
    return acquire_by(&lock->core, MODE_LOCK, clock, deadline, CALL_SITE);
}

int tsx_unlock(tsx_lock_t *lock)
{
    struct thread *thread = this_thread;
    struct tsx_core *core = &lock->core;
    if (unlikely(!thread))
        return EPERM;
    if (is_eliding(thread))
        return commit_by_shortcut(core, thread) ? 0 : tsxlock_release(core, false);
    if (likely(!(core->lock_class & RECURSIVE_TAG)) || thread->extra_count == 0) {
        const tsx_class_t *lock_class = class_of(core);
        shortcut_t shortcut = load_relaxed(&lock_class->shortcut);
        if (likely(shortcut & SHORTCUT_RELEASE) && likely(word_is_quiet(core, thread)))
            return word_release_quietly(core, thread);
        if (shortcut & SHORTCUT_UNLOCK)
            return lock_class->backend.unlock(core, thread->owner);
    }
    return tsxlock_release(core, false);
}

bool tsx_lock_is_held(const tsx_lock_t *lock)
{
    return tsxlock_is_held(&lock->core, false);
}

int tsx_rwlock_init(tsx_rwlock_t *lock, tsx_class_t *lock_class)
{
    return tsxlock_init(&lock->core, (uintptr_t)lock_class, true);
}

int tsx_rwlock_destroy(tsx_rwlock_t *lock)
{
    return tsxlock_destroy(&lock->core, true);
}

int tsx_rdlock(tsx_rwlock_t *lock)
{
    return acquire(&lock->core, MODE_READ, NO_DEADLINE, CALL_SITE);
}

int tsx_tryrdlock(tsx_rwlock_t *lock)
{
    return acquire(&lock->core, MODE_READ, NO_WAIT, CALL_SITE);
}

int tsx_timedrdlock(tsx_rwlock_t *lock, const struct timespec *deadline)
{
    return acquire_by(&lock->core, MODE_READ, CLOCK_MONOTONIC, deadline, CALL_SITE);
}

int tsx_clockrdlock(tsx_rwlock_t *lock, int clock, const struct timespec *deadline)
{
    return acquire_by(&lock->core, MODE_READ, clock, deadline, CALL_SITE);
}

int tsx_wrlock(tsx_rwlock_t *lock)
{
    return acquire(&lock->core, MODE_WRITE, NO_DEADLINE, CALL_SITE);
}

int tsx_trywrlock(tsx_rwlock_t *lock)
{
    return acquire(&lock->core, MODE_WRITE, NO_WAIT, CALL_SITE);
}

int tsx_timedwrlock(tsx_rwlock_t *lock, const struct timespec *deadline)
{
    return acquire_by(&lock->core, MODE_WRITE, CLOCK_MONOTONIC, deadline, CALL_SITE);
}

int tsx_clockwrlock(tsx_rwlock_t *lock, int clock, const struct timespec *deadline)
{
    return acquire_by(&lock->core, MODE_WRITE, clock, deadline, CALL_SITE);
}

static NEVER_INLINE int release_word_slowly(struct tsx_core *core, lock_mode_t mode)
{
    tsxlock_word_release(core, mode);
    return 0;
}

/* Releases a word whose hold is off the record. */
static ALWAYS_INLINE int release_word(struct tsx_core *core, lock_mode_t mode)
{
    uint32_t seen = WORD_ONE_READER;
    if (likely(mode == MODE_READ) && likely(word_swap(word_of(core), &seen, 0)))
        return 0;
    return release_word_slowly(core, mode);
}

static NEVER_INLINE int release_rwlock(struct tsx_core *core, struct thread *thread)
{
    uint32_t holds = thread->holding.holds;
    if (is_eliding(thread))
        return commit_by_shortcut(core, thread) ? 0 : tsxlock_release(core, true);
    if (!(load_relaxed(&class_of(core)->shortcut) & SHORTCUT_RELEASE) || holds == 0 ||
        thread->holds[holds - 1].core != core || thread->extra_count > 0)
        return tsxlock_release(core, true);
    thread->holding.holds--;
    return release_word(core, thread->holds[holds - 1].mode);
}

int tsx_rwunlock(tsx_rwlock_t *lock)
{
    struct thread *thread = this_thread;
    struct tsx_core *core = &lock->core;
    if (unlikely(!thread))
        return EPERM;
    if (unlikely(thread->holding.bits != one_rwlock().bits) ||
        unlikely(thread->holds[0].core != core))
        return release_rwlock(core, thread);
    thread->holding.bits = 0;
    return release_word(core, thread->holds[0].mode);
}
