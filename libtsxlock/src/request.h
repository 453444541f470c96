/* One call that wants a lock, on its way to a backend. */
#ifndef TSXLOCK_REQUEST_H
#define TSXLOCK_REQUEST_H

#include "state.h"

#pragma GCC visibility push(hidden)

/* The deadline of a call that does not wait at all. */
#define NO_WAIT 0

struct request {
    struct tsx_core *core;
    struct thread *thread;
    lock_mode_t mode;
    uint64_t deadline; /* as in os.h, or NO_WAIT */
    struct tally tally;

    /* How its elision is going. */
    bool tried;      /* a shortcut began a transaction for it, which aborted */
    bool taken;      /* and HLE then took the word for real */
    bool exhausted;  /* its retries, on conflicts */
    uint32_t status; /* of the shortcut's abort */

    /* How its wait for the word is going. */
    bool eager;          /* it is the only thread that polls the word, and so need not back off */
    bool queued;         /* in the word's queue */
    bool woken;          /* as the first of that queue */
    bool must_nap;       /* before it trusts a mark: see note_mark() in word.c */
    bool has_claimed;    /* the next turn */
    uint64_t spin_start; /* in cycles; 0 until it spins, and again after each sleep */
    uint64_t first_sleep;
};

/* lock.c: takes a lock by the shortest way, for a call that the program made at `site`. */
int tsxlock_lock(struct tsx_core *core, lock_mode_t mode, uint64_t deadline, const void *site);

/* acquire.c: what every public call comes down to, if it finds no shortcut. */
int tsxlock_init(struct tsx_core *core, uintptr_t tagged_class, bool rwlock);
int tsxlock_destroy(struct tsx_core *core, bool rwlock);
int tsxlock_acquire(struct tsx_core *core, lock_mode_t mode, uint64_t deadline, const void *site);
int tsxlock_release(struct tsx_core *core, bool rwlock);
bool tsxlock_is_held(const struct tsx_core *core, bool rwlock);

/* Gives a request to the backend, with no check for misuse, and records what came of it. */
int tsxlock_submit(struct request *request);

#pragma GCC visibility pop

static inline struct request make_request(struct thread *thread, struct tsx_core *core,
                                          lock_mode_t mode, uint64_t deadline, const void *site)
{
    return (struct request){
        .core = core,
        .thread = thread,
        .mode = mode,
        .deadline = deadline,
        .tally = {.lock_class = class_of(core), .site = site},
    };
}

static inline bool is_deadline_clock(clockid_t clock)
{
    return clock == CLOCK_MONOTONIC || clock == CLOCK_REALTIME;
}

/* Converts a public deadline. Returns false if the clock or the time is not a valid one. */
static inline bool read_deadline(clockid_t clock, const struct timespec *time, uint64_t *deadline)
{
    if (!is_deadline_clock(clock) || !time || time->tv_nsec < 0 || time->tv_nsec >= 1000000000)
        return false;
    int64_t seconds = time->tv_sec;
    if (seconds >= (int64_t)(ON_CALENDAR / 1000000000))
        *deadline = NO_DEADLINE;
    else if (seconds < 0 || (seconds == 0 && time->tv_nsec == 0))
        *deadline = NO_WAIT + 1;
    else
        *deadline = ((uint64_t)seconds * 1000000000 + (uint64_t)time->tv_nsec) |
                    (clock == CLOCK_REALTIME ? ON_CALENDAR : 0);
    return true;
}

static inline bool is_late(const struct request *request)
{
    return os_time_left(request->deadline) == 0;
}

/* A backend calls this before it leaves any mark of waiting in the lock, so that a forked child can
 * find the mark. The clock is read only for an observer; without one, this returns 0. */
static inline uint64_t begin_wait(struct request *request)
{
    request->tally.contended = true;
    request->thread->awaited_mode = request->mode;
    store_release(&request->thread->awaited, request->core);
    return load_relaxed(&this_process->observer) ? os_now() : 0;
}

static inline void end_wait(struct request *request, uint64_t began)
{
    store_release(&request->thread->awaited, NULL); /* after the last change to its marks */
    if (began)
        request->tally.wait_ns += os_now() - began;
}

static inline struct hold *find_hold(struct thread *thread, const struct tsx_core *core)
{
    for (uint32_t i = thread->holding.holds; i-- > 0;) {
        if (thread->holds[i].core == core)
            return &thread->holds[i];
    }
    return NULL;
}

static inline struct hold *add_hold(struct thread *thread, struct tsx_core *core, lock_mode_t mode)
{
    struct hold *hold = &thread->holds[thread->holding.holds++];
    hold->core = core;
    hold->bits = (struct hold){.mode = (uint8_t)mode}.bits;
    return hold;
}

/* Whether the thread holds TSX_MAX_RWLOCKS reader-writer locks. */
static inline bool has_most_rwlocks(const struct thread *thread)
{
    if (likely(thread->holding.holds < TSX_MAX_RWLOCKS))
        return false;
    uint32_t rwlocks = 0;
    for (uint32_t i = 0; i < thread->holding.holds; i++)
        rwlocks += thread->holds[i].mode != MODE_LOCK;
    return rwlocks == TSX_MAX_RWLOCKS;
}

#endif
