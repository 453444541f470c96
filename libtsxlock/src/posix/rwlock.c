/* pthread_rwlock_t.
 *
 * Where the lock prefers readers, a reader can always take it again, and only the lock counts them.
 * With nothing on the reader's own record, any thread may release for it, as in glibc.
 */
#include "count.h"
#include "embedded.h"
#include "extra.h"
#include "word.h"

int tsxlock_posix_rwlock_init(pthread_rwlock_t *lock, const void *site)
{
    bool writers_first = lock->__data.__flags == PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP;
    uintptr_t tag = writers_first ? 0 : READERS_FIRST_TAG;
    return tsxlock_posix_classify(&rwlock_in(lock)->core, lock, site, tag);
}

/* glibc does not refuse a lock that is held. */
int tsxlock_posix_rwlock_destroy(pthread_rwlock_t *lock)
{
    tsxlock_posix_forget(&rwlock_in(lock)->core);
    (void)tsx_rwlock_destroy(rwlock_in(lock));
    return 0;
}

/* For a lock that the caller has no hold of. */
static int take_anew(struct tsx_core *core, bool write, uint64_t deadline, const void *site)
{
    struct thread *thread = this_thread;
    int error = thread && has_most_rwlocks(thread) ? tsxlock_set_aside(thread) : 0;
    if (!error)
        error = take(core, write ? MODE_WRITE : MODE_READ, deadline, site);
    if (error || write || !prefers_readers(core))
        return error;
    thread = this_thread;
    struct hold *newest = &thread->holds[thread->holding.holds - 1];
    if (!newest->elided)
        drop_hold(thread, newest);
    return 0;
}

/* It counts, as it does for a reader that has nothing on record. */
static int read_again(struct thread *thread, const struct hold *hold, const void *site)
{
    struct tally tally = {.lock_class = class_of(hold->core),
                          .site = site,
                          .acquisitions = 1,
                          .elided = hold->elided};
    int error = tsxlock_add_repeats(thread, hold->core, 1);
    if (!error && load_relaxed(&tally.lock_class->counting))
        tsxlock_count(thread, &tally);
    return error;
}

static int acquire(pthread_rwlock_t *lock, bool write, uint64_t deadline, const void *site)
{
    struct tsx_core *core = &rwlock_in(lock)->core;
    int error = has_class(core) ? 0 : tsxlock_posix_rwlock_init(lock, NULL);
    if (error)
        return error;
    struct thread *thread = this_thread;
    const struct hold *hold = thread ? tsxlock_find_any_hold(thread, core) : NULL;
    if (!hold)
        return take_anew(core, write, deadline, site);
    bool reads = hold->mode == MODE_READ;
    if (reads && !write)
        return read_again(thread, hold, site);
    if (deadline == NO_WAIT)
        return EBUSY;
    /* As in glibc, a reader that asks to write waits for itself. */
    return reads ? wait_for_own_lock(core, MODE_WRITE, deadline, site) : EDEADLK;
}

int tsxlock_posix_rwlock_trylock(pthread_rwlock_t *lock, bool write, const void *site)
{
    return acquire(lock, write, NO_WAIT, site);
}

int tsxlock_posix_rwlock_lock(pthread_rwlock_t *lock, bool write, clockid_t clock,
                              const struct timespec *deadline, const void *site)
{
    uint64_t until;
    if (!read_posix_deadline(clock, deadline, &until))
        return EINVAL;
    return acquire(lock, write, until, site);
}

/* Under every backend, a state that is all zeroes is a free lock's. */
static bool may_have_readers(const struct tsx_core *core)
{
    uint32_t owner = class_of(core)->backend.owner(core);
    return owner ? owner & WORD_SHARED : load_relaxed(&core->state.baseline) != NULL;
}

int tsxlock_posix_rwlock_unlock(pthread_rwlock_t *lock)
{
    struct tsx_core *core = &rwlock_in(lock)->core;
    struct thread *thread = this_thread;
    if (!prefers_readers(core) || (thread && tsxlock_find_any_hold(thread, core)))
        return tsx_rwunlock(rwlock_in(lock));
    if (!may_have_readers(core))
        return EPERM;
    class_of(core)->backend.release(core, MODE_READ);
    return 0;
}
