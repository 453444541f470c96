/* Waits and signals. A condition variable may be freed as soon as its waiters are signalled, so the
 * counters are found beforehand. */
#include "burst.h"
#include "held.h"
#include "route.h"
#include "tracer.h"
#include "watch.h"

int watch_wait(pthread_cond_t *condition, pthread_mutex_t *mutex, struct deadline deadline,
               const struct tsx_caller *caller)
{
    if (pause_trace(caller))
        trace_wait(caller);
    note_condition_use();
    struct ended_hold ended = end_hold(mutex);
    if (!join())
        return condition_calls()->wait(condition, mutex, deadline, NULL);

    struct object lock = object_at(KIND_MUTEX, mutex);
    const struct route *route = route_of(lock, CALL_LOCK, caller);
    const struct tsx_stack *stack = route->stack;
    uint64_t lock_label = route->label;
    struct record_counter *counter =
        route_of(object_at(KIND_CONDITION, condition), CALL_WAIT, caller)->counter;
    uint64_t wait_label = counter->label;
    counter->counts[COUNT_DONE]++; /* now, since it may be cancelled, or last until the exit */
    file_section(&ended, caller);

    uint64_t called = cpu_cycles();
    int error = condition_calls()->wait(condition, mutex, deadline, (const void *)lock_label);
    if ((!is_acquired(error) && error != ETIMEDOUT) || !join())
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
    if (join())
        route_of(object_at(KIND_CONDITION, condition), CALL_SIGNAL, caller)
            ->counter->counts[COUNT_DONE]++;
    if (preload.settings.predict && condition_calls()->has_waiters(condition)) {
        note_condition_use();
        if (traced)
            trace_wake(caller);
    }
    int error = condition_calls()->wake(condition, all);
    resume_trace(traced, caller);
    return error;
}
