#include "watch.h"

#include <string.h>

#include "burst.h"
#include "entries.h"
#include "groups.h"
#include "sheet.h"
#include "timing.h"
#include "tracer.h"

static ALWAYS_INLINE bool is_swapped(struct object object)
{
    return preload.swaps && object.exemption == NOT_EXEMPT;
}

static ALWAYS_INLINE const struct lock_calls *calls_for(struct object lock)
{
    return is_swapped(lock) ? &swap_locks[lock.kind] : &glibc_locks[lock.kind];
}

static const struct condition_calls *condition_calls(void)
{
    return preload.swaps ? &swap_conditions : &glibc_conditions;
}

static bool is_counted(void)
{
    return self.plain || join();
}

int watch_init(enum object_kind kind, void *object, const void *attributes,
               const struct tsx_caller *caller)
{
    bool traced = pause_trace(caller);
    start_library();
    /* glibc's spin lock does not say whether it is shared. */
    bool shared = kind == KIND_SPIN && *(const int *)attributes == PTHREAD_PROCESS_SHARED;
    int error = glibc_init(kind, object, attributes);
    if (!error && preload.swaps && kind != KIND_CONDITION && !shared)
        error = swap_locks[kind].adopt(object);
    if (!error && preload.record)
        add_to_group(shared ? (struct object){object, kind, EXEMPT_SHARED}
                            : object_at(kind, object),
                     caller);
    resume_trace(traced, caller);
    return error;
}

int watch_destroy(enum object_kind kind, void *object, const struct tsx_caller *caller)
{
    bool traced = pause_trace(caller);
    start_library();
    struct object known = object_at(kind, object);
    int error = kind == KIND_CONDITION ? condition_calls()->destroy(object)
                                       : calls_for(known)->destroy(object);
    if (!error)
        remove_from_group(known);
    resume_trace(traced, caller);
    return error;
}

static ALWAYS_INLINE struct record_counter *counter_at(struct tsx_stack *stack,
                                                       struct object object, enum call_kind call,
                                                       const struct tsx_caller *caller)
{
    uint32_t group = group_of(object, caller);
    return counter_for(site_key(stack_id(stack), group, call));
}

/* The locks that the thread holds. */

static ALWAYS_INLINE struct held *find_held(const void *lock)
{
    for (uint32_t i = self.held_count; i-- > 0;) {
        if (likely(self.held[i].lock == lock))
            return &self.held[i];
    }
    return NULL;
}

static ALWAYS_INLINE void remove_held(struct held *held)
{
    const struct held *last = &self.held[--self.held_count % MOST_HELD];
    if (unlikely(held < last))
        memmove(held, held + 1, (size_t)(last - held) * sizeof *held);
}

static bool may_repeat(struct object lock, enum call_kind call)
{
    const pthread_mutex_t *mutex = lock.address;
    return call == CALL_READ ||
           (lock.kind == KIND_MUTEX && (mutex->__data.__kind & 3) == PTHREAD_MUTEX_RECURSIVE);
}

/* Returns whether the thread holds the lock already. If it cannot, another thread has released it
 * meanwhile, as glibc allows. Where there is no room, the oldest is forgotten. */
static NEVER_INLINE bool make_room(struct object lock, enum call_kind call)
{
    struct held *earlier = find_held(lock.address);
    bool repeats = earlier && may_repeat(lock, call);
    if (earlier && !repeats)
        remove_held(earlier);
    if (self.held_count == MOST_HELD)
        remove_held(self.held);
    return repeats;
}

static ALWAYS_INLINE void count_acquisition(struct record_counter *counter, struct object lock,
                                            enum call_kind call, const struct tsx_stack *stack)
{
    counter->counts[COUNT_DONE]++;
    if (preload.elides)
        counter->counts[COUNT_COMMITS] += is_swapped(lock) && swap_is_eliding(); /* or undone */
    bool repeats = unlikely(self.held_count > 0) && make_room(lock, call);
    struct held *held = &self.held[self.held_count++ % MOST_HELD];
    held->lock = lock.address;
    held->weight = 0;
    if (!repeats && is_timed(held, counter)) {
        held->label = counter->label;
        held->stack = stack;
        held->taken = cpu_cycles();
    }
}

/* Taking a lock. */

static ALWAYS_INLINE bool is_acquired(int error)
{
    return likely(error == 0) || error == EOWNERDEAD;
}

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

static NEVER_INLINE int wait_for_lock(struct object lock, enum call_kind call,
                                      struct deadline deadline, uint64_t label)
{
    uint64_t called = cpu_cycles();
    int error = calls_for(lock)->take(lock.address, call, deadline, (const void *)label);
    if (error == ETIMEDOUT || (is_acquired(error) && !is_swapped(lock)))
        count_wait(counter_labelled(label), called, is_acquired(error));
    return error;
}

/* libtsxlock tells the observer of a wait. With glibc, trying first shows that there will be one.
 */
static ALWAYS_INLINE int take(struct object lock, enum call_kind call,
                              const struct deadline *deadline, uint64_t label)
{
    const struct lock_calls *calls = calls_for(lock);
    if (!deadline)
        return calls->try(lock.address, call, (const void *)label);
    if (deadline->time ? !is_swapped(lock) && is_invalid(*deadline)
                       : is_swapped(lock) || is_alone(lock))
        return calls->take(lock.address, call, *deadline, (const void *)label);
    int error = is_swapped(lock) ? EBUSY : calls->try(lock.address, call, NULL);
    return is_acquired(error) ? error : wait_for_lock(lock, call, *deadline, label);
}

/* libtsxlock leaves these bytes zero. */
static ALWAYS_INLINE bool is_known_to_glibc(struct object lock)
{
    if (lock.kind == KIND_MUTEX)
        return load_relaxed(&((const pthread_mutex_t *)lock.address)->__data.__lock) != 0;
    return lock.kind == KIND_RWLOCK &&
           load_relaxed(&((const pthread_rwlock_t *)lock.address)->__data.__readers) != 0;
}

static ALWAYS_INLINE int take_and_count(struct object lock, enum call_kind call,
                                        const struct deadline *deadline,
                                        const struct tsx_caller *caller, uint64_t *label)
{
    struct tsx_stack *stack = tsx_stack_take(*caller, preload.settings.depth);
    struct record_counter *counter = counter_at(stack, lock, call, caller);
    *label = counter->label;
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
    return take_and_count(object_at(kind, lock), call, deadline, caller, &(uint64_t){0});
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

void watch_swapped(const tsx_acquisition_t *acquisition)
{
    const tsx_stats_t *stats = acquisition->stats;
    uint64_t label = (uintptr_t)acquisition->site;
    if (label == 0 || !self.sheet)
        return;
    struct record_counter *counter = counter_labelled(label);
    counter->counts[COUNT_SKIPPED] += stats->skipped;
    if (stats->contended > 0)
        count_wait(counter, cpu_cycles() - ticks_in((double)acquisition->wait_ns), true);
    if (stats->aborted == 0)
        return;
    struct record_site *site = &preload.record->sites[label_site(label)];
    add_relaxed(&site->aborted, stats->aborted);
    add_relaxed(&site->retries, stats->retries);
    for (int cause = 0; cause < TSX_ABORT_CAUSES; cause++) {
        if (stats->aborts[cause] == TSX_UNKNOWN)
            store_relaxed(&site->aborts[cause], TSX_UNKNOWN);
        else if (stats->aborts[cause] > 0)
            add_relaxed(&site->aborts[cause], stats->aborts[cause]);
    }
    for (int bucket = 1; bucket < TSX_RETRY_BUCKETS; bucket++) {
        if (stats->by_retries[bucket] > 0)
            add_relaxed(&site->by_retries[bucket], stats->by_retries[bucket]);
    }
}

/* Releasing a lock. Nothing may touch it afterwards: the next holder may free it. */

struct ended_hold {
    struct held held;
    uint64_t released;
};

static struct ended_hold end_hold(const void *lock)
{
    struct ended_hold ended = {0};
    struct held *held = find_held(lock);
    if (held) {
        ended.released = held->weight > 0 ? cpu_cycles() : 0;
        ended.held = *held;
        remove_held(held);
    }
    return ended;
}

static void file_section(const struct ended_hold *ended, const struct tsx_caller *caller)
{
    if (!preload.elides || !swap_is_eliding())
        file_wait();
    if (ended->held.weight == 0)
        return;
    file_hold(&ended->held, ended->released, *caller);
    begin_gap();
}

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

/* Condition variables. One may be freed as soon as its waiters are signalled, so the counters are
 * found beforehand. */

static void note_hand_over(void)
{
    for (uint32_t i = 0; i < self.held_count && i < MOST_HELD; i++)
        self.held[i].hands_over = true;
}

int watch_wait(pthread_cond_t *condition, pthread_mutex_t *mutex, struct deadline deadline,
               const struct tsx_caller *caller)
{
    if (pause_trace(caller))
        trace_wait(caller);
    note_hand_over();
    struct ended_hold ended = end_hold(mutex);
    if (!is_counted())
        return condition_calls()->wait(condition, mutex, deadline, NULL);

    struct object lock = object_at(KIND_MUTEX, mutex);
    struct tsx_stack *stack = tsx_stack_take(*caller, preload.settings.depth);
    uint64_t lock_label = counter_at(stack, lock, CALL_LOCK, caller)->label;
    struct record_counter *counter =
        counter_at(stack, object_at(KIND_CONDITION, condition), CALL_WAIT, caller);
    uint64_t wait_label = counter->label;
    counter->counts[COUNT_DONE]++; /* now, since it may be cancelled, or last until the exit */
    file_section(&ended, caller);

    uint64_t called = cpu_cycles();
    int error = condition_calls()->wait(condition, mutex, deadline, (const void *)lock_label);
    if ((!is_acquired(error) && error != ETIMEDOUT) || !is_counted())
        return error;
    counter = counter_labelled(wait_label);
    counter->counts[COUNT_FAILED] += error == ETIMEDOUT;
    count_wait(counter, called, false);
    end_gap();
    count_acquisition(counter_labelled(lock_label), lock, CALL_LOCK, stack);
    resume_trace(trace_acquisition(false, mutex, lock_label, false), caller);
    return error;
}

int watch_wake(pthread_cond_t *condition, bool all, const struct tsx_caller *caller)
{
    bool traced = pause_trace(caller);
    if (is_counted()) {
        struct tsx_stack *stack = tsx_stack_take(*caller, preload.settings.depth);
        counter_at(stack, object_at(KIND_CONDITION, condition), CALL_SIGNAL, caller)
            ->counts[COUNT_DONE]++;
    }
    if (preload.settings.predict && condition_calls()->has_waiters(condition)) {
        note_hand_over();
        if (traced)
            trace_wake(caller);
    }
    int error = condition_calls()->wake(condition, all);
    resume_trace(traced, caller);
    return error;
}
