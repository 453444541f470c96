#include "fork.h"

#include <pthread.h>
#include <sys/mman.h>

#include "libtsxlock/internal/posix.h"
#include "race_detector.h"

static struct key key_of(const struct tsx_core *core)
{
    return (struct key){core, FOR_MENDING};
}

/* The ghosts go last, so that no thread gets past them to a lock that is still to be mended. */
void tsxlock_lay_ghosts(struct tsx_core *core)
{
    if (tsxlock_is_surely_empty(key_of(core)))
        return;
    const struct backend *backend = &class_of(core)->backend;
    struct bucket *bucket = tsxlock_latch_bucket(key_of(core));
    if (backend->forget_waiters && tsxlock_next_waiter(bucket, NULL, key_of(core)))
        backend->forget_waiters(core);
    for (struct waiter *ghost; (ghost = tsxlock_next_waiter(bucket, NULL, key_of(core)));)
        tsxlock_remove(bucket, ghost);
    latch_open(&bucket->latch);
}

#ifndef TSX_SIMULATED /* the machine has no fork() */

static void before_fork(void)
{
    latch_close(&this_process->latch);
    store_relaxed(&this_process->forker, &this_thread);
}

static void after_fork(void)
{
    store_relaxed(&this_process->forker, NULL);
    latch_open(&this_process->latch);
}

/* Memory under MADV_DONTFORK is not. */
static bool is_mapped(struct tsx_core *core)
{
    char *page = (char *)core - (uintptr_t)core % (uintptr_t)sysconf(_SC_PAGESIZE);
    unsigned char resident;
    int saved = errno;
    bool mapped = mincore(page, 1, &resident) == 0 || errno != ENOMEM;
    errno = saved;
    return mapped;
}

static void renew(struct tsx_core *core, lock_mode_t mode)
{
    if (mode != MODE_LOCK && is_mapped(core) && class_of(core)->backend.renew_rwlock)
        class_of(core)->backend.renew_rwlock(core);
}

static void leave_behind(struct process *process, struct thread *thread)
{
    tsxlock_forget_thread(thread);
    /* One that waits for a signal has not marked its lock yet. */
    if (!thread->awaited || purpose_of(&thread->waiter) == FOR_SIGNAL) {
        tsxlock_recycle_thread(thread);
        return;
    }
    renew(thread->awaited, thread->awaited_mode);
    thread->waiter.key.purpose = FOR_MENDING;
    thread->next = process->ghosts;
    process->ghosts = thread;
}

/* Any queue may have been in the middle of a change. Ghosts of earlier forks may still remain. */
static void rebuild_parking_lot(struct process *process)
{
    for (struct bucket *bucket = process->buckets; bucket < process->buckets + BUCKETS; bucket++) {
        if (bucket->latch || bucket->first) /* a store to every one would copy their pages */
            *bucket = (struct bucket){0};
    }
    for (struct thread *ghost = process->ghosts; ghost; ghost = ghost->next) {
        if (purpose_of(&ghost->waiter) == FOR_MENDING)
            tsxlock_enqueue(&ghost->waiter, key_of(ghost->awaited));
    }
}

static void after_fork_in_child(void)
{
    struct process *process = this_process;
    struct thread *self = this_thread;
    detector_look_away(process);
    struct thread *thread;
    for (uint32_t place = 0; (thread = tsxlock_next_thread(&place));) {
        if (thread != self)
            leave_behind(process, thread);
    }
    rebuild_parking_lot(process);
    if (self) {
        self->system_name = os_identify_thread();
        for (uint32_t i = 0; i < self->holding.holds; i++)
            renew(self->holds[i].core, self->holds[i].mode);
    }
    detector_look_back(process);
    after_fork();
}

/* The first handlers to be registered run closest to the fork, so the program's own mostly run
 * while the other threads can still get at the registry. */
__attribute__((constructor(101))) void tsxlock_watch_forks(void)
{
    static bool watching;
    if (!__atomic_exchange_n(&watching, true, __ATOMIC_RELAXED))
        pthread_atfork(before_fork, after_fork, after_fork_in_child);
}

#endif
