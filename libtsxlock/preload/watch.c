/* Taking and releasing a lock. */
#include "watch.h"

#include "burst.h"
#include "held.h"
#include "route.h"
#include "tracer.h"

/* glibc refuses these even if the lock is free, or in some calls does. */
static bool is_invalid(struct deadline deadline)
{
    return deadline.time &&
           ((deadline.clock != CLOCK_REALTIME && deadline.clock != CLOCK_MONOTONIC) ||
            (uint64_t)deadline.time->tv_nsec >= 1000000000);
}

/* There is then nobody to wait for, and glibc spares a mutex its locked instruction, but not in a
 * try. It tells so from version 2.32 on. */
static ALWAYS_INLINE bool is_alone(struct object lock)
{
    extern char __libc_single_threaded __attribute__((weak));
    return lock.kind == KIND_MUTEX && lock.exemption == NOT_EXEMPT && &__libc_single_threaded &&
           __libc_single_threaded;
}

/* Whether it is held there, or for a reader-writer lock perhaps has been. libtsxlock leaves these
 * bytes zero. */
static ALWAYS_INLINE bool is_known_to_glibc(struct object lock)
{
    if (lock.kind == KIND_MUTEX)
        return load_relaxed(&((const pthread_mutex_t *)lock.address)->__data.__lock) != 0;
    return lock.kind == KIND_RWLOCK &&
           load_relaxed(&((const pthread_rwlock_t *)lock.address)->__data.__readers) != 0;
}

static NEVER_INLINE int wait_for_lock(struct object lock, enum call_kind call,
                                      struct deadline deadline, uint64_t label)
{
    uint64_t called = cpu_cycles();
    int error = calls_for(lock)->take(lock.address, call, deadline, (const void *)label);
    if (error == ETIMEDOUT || (is_acquired(error) && !is_swapped(lock)))
        count_wait(counter_labelled(label), called, is_acquired(error));
    return error;
}

/* libtsxlock tells the observer of a wait.
 * With glibc, trying first shows that there will be one. */
static ALWAYS_INLINE int take(struct object lock, enum call_kind call,
                              const struct deadline *deadline, uint64_t label)
{
    const struct lock_calls *calls = calls_for(lock);
    if (!deadline)
        return calls->try(lock.address, call, (const void *)label);
    if (deadline->time ? !is_swapped(lock) && is_invalid(*deadline)
                       : is_swapped(lock) || is_alone(lock))
        return calls->take(lock.address, call, *deadline, (const void *)label);
    /* A try that finds a robust mutex beyond recovery leaves it locked. */
    if (lock.exemption == EXEMPT_ROBUST)
        return is_known_to_glibc(lock) ? wait_for_lock(lock, call, *deadline, label)
                                       : calls->take(lock.address, call, *deadline, NULL);
    int error = is_swapped(lock) ? EBUSY : calls->try(lock.address, call, NULL);
    return is_acquired(error) ? error : wait_for_lock(lock, call, *deadline, label);
}

static ALWAYS_INLINE int take_and_count(struct object lock, enum call_kind call,
                                        const struct deadline *deadline,
                                        const struct tsx_caller *caller, uint64_t *label)
{
    const struct route *route = route_of(lock, call, caller);
    const struct tsx_stack *stack = route->stack;
    struct record_counter *counter = route->counter;
    *label = route->label;
    int error = take(lock, call, deadline, *label);
    if (unlikely(counter->label != *label)) /* a signal handler took its place */
        counter = counter_labelled(*label);
    if (is_swapped(lock) && error == 0 && unlikely(is_known_to_glibc(lock)))
        store_relaxed(&preload.record->groups[label_group(*label)].bypassed, true);
    if (is_acquired(error))
        count_acquisition(counter, lock, call, stack);
    else if (error == EBUSY || error == ETIMEDOUT)
        counter->counts[COUNT_FAILED]++;
    return error;
}

static NEVER_INLINE int lock_with_care(enum object_kind kind, void *address, enum call_kind call,
                                       const struct deadline *deadline,
                                       const struct tsx_caller *caller)
{
    bool traced = pause_trace(caller);
    bool counted = join();
    struct object lock = object_at(kind, address);
    if (!counted)
        return deadline ? calls_for(lock)->take(address, call, *deadline, NULL)
                        : calls_for(lock)->try(address, call, NULL);
    end_gap();
    give_way_in_burst();
    uint64_t label;
    int error = take_and_count(lock, call, deadline, caller, &label);
    if (is_acquired(error))
        traced = trace_acquisition(traced, address, label, deadline == AT_ONCE);
    resume_trace(traced, caller);
    return error;
}

static ALWAYS_INLINE int lock_and_count(enum object_kind kind, void *lock, enum call_kind call,
                                        const struct deadline *deadline,
                                        const struct tsx_caller *caller)
{
    if (unlikely(!self.plain))
        return lock_with_care(kind, lock, call, deadline, caller);
    /* Or looking at it would fetch its line once to read, and glibc again to write. */
    if (!preload.swaps)
        __asm__("prefetchw %0" : : "m"(*(const char *)lock));
    uint64_t label;
    int error = take_and_count(object_at(kind, lock), call, deadline, caller, &label);
    /* A rare lock may be one to trace. */
    if (unlikely(preload.settings.predict) && is_acquired(error) &&
        self.held[(self.held_count - 1) % MOST_HELD].weight > 0)
        resume_trace(trace_acquisition(false, lock, label, deadline == AT_ONCE), caller);
    return error;
}

int watch_lock(enum object_kind kind, void *lock, enum call_kind call,
               const struct deadline *deadline, const struct tsx_caller *caller)
{
    /* Each is compiled for its kind. */
    if (kind == KIND_RWLOCK)
        return lock_and_count(KIND_RWLOCK, lock, call, deadline, caller);
    if (kind == KIND_SPIN)
        return lock_and_count(KIND_SPIN, lock, CALL_LOCK, deadline ? &FOR_EVER : AT_ONCE, caller);
    return lock_and_count(KIND_MUTEX, lock, CALL_LOCK, deadline, caller);
}

int watch_mutex_lock(pthread_mutex_t *mutex, const struct tsx_caller *caller)
{
    return lock_and_count(KIND_MUTEX, mutex, CALL_LOCK, &FOR_EVER, caller);
}

/* Nothing may touch a lock after its release: the next holder may free it. */
static NEVER_INLINE int unlock_with_care(enum object_kind kind, void *lock,
                                         const struct tsx_caller *caller)
{
    bool traced = pause_trace(caller) && trace_release(lock);
    struct ended_hold ended = end_hold(lock);
    start_library();
    int error = calls_for(object_at(kind, lock))->release(lock);
    file_section(&ended, caller);
    resume_trace(traced, caller);
    return error;
}

static ALWAYS_INLINE int unlock_and_count(enum object_kind kind, void *lock,
                                          const struct tsx_caller *caller)
{
    const struct held *last = &self.held[(self.held_count - 1) % MOST_HELD];
    if (unlikely(!self.plain) || unlikely(self.held_count == 0) || unlikely(last->lock != lock) ||
        unlikely((last->weight | self.wait.label) != 0))
        return unlock_with_care(kind, lock, caller);
    self.held_count--;
    return preload.swaps ? calls_for(object_at(kind, lock))->release(lock)
                         : glibc_locks[kind].release(lock);
}

int watch_unlock(enum object_kind kind, void *lock, const struct tsx_caller *caller)
{
    return unlock_and_count(kind, lock, caller);
}

int watch_mutex_unlock(pthread_mutex_t *mutex, const struct tsx_caller *caller)
{
    return unlock_and_count(KIND_MUTEX, mutex, caller);
}
