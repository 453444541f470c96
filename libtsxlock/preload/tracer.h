/* Tracing one critical section, a few instructions at a time.
 *
 * The thread keeps coming back to a handler of SIGTRAP (trap.h). That decodes the next instruction,
 * notes what it will touch (step.c), and has it run (stepper.h). This library's lock calls run at
 * full speed, add events of their own, and then return into a trap.
 *
 * A section ends before its first system call, which no transaction survives. So a traced thread
 * never forks, changes its signal mask, or blocks anywhere but in this library. The program's
 * signal handlers run untraced.
 */
#ifndef TSXLOCK_PRELOAD_TRACER_H
#define TSXLOCK_PRELOAD_TRACER_H

#include "preload.h"
#include "stepper.h"
#include "trap.h"

enum {
    MOST_EVENTS = 8192,
    MOST_CALLS = 64,
    LINE_CELLS = 2 * MOST_EVENTS,
};

/* What a section has touched of one cache line. Each array is for reading, and for writing. */
struct traced_line {
    uintptr_t number;
    uint32_t serial;   /* of the section */
    uint64_t bytes[2]; /* a bit for each */
    struct event *last_event[2];
    const void *last_code[2];
};

struct traced_call {
    const void *return_address;
    uintptr_t slot; /* where that lies on the stack */
};

struct tracer {
    uint64_t bit; /* that says that it is in use */
    struct section section;
    uint32_t serial;
    uint64_t paid_ns; /* the thread's processor time, up to which tracing has been paid for */
    uint32_t paid_effort;
    struct trap_setting traps_before;
    struct stepper stepper;
    uintptr_t entered_from; /* the program's stack pointer, while it enters a lock call */

    uint32_t lock_count;
    const void *locks[MOST_HELD];

    /* Of step.c. */
    const void *last_code; /* the instruction that ran last; NULL after a lock call */
    long faults;           /* the thread's, when that began */
    uint32_t lines_written;
    uint32_t call_count;
    struct traced_call calls[MOST_CALLS];
    struct traced_line lines[LINE_CELLS];

    struct event events[MOST_EVENTS];
};

#pragma GCC visibility push(hidden)

/* tracer.c. `traced` is what pause_trace() said. Those that return a flag give it for
 * resume_trace(). */
bool trace_acquisition(bool traced, const void *lock, uint64_t label, bool only_tried);
bool trace_release(const void *lock);
void trace_wake(const struct tsx_caller *caller);
void trace_wait(const struct tsx_caller *caller);

/* step.c ends a section while there is still room. */
struct event *add_event(struct tracer *tracer, enum event_kind kind, uint32_t stack);

/* For a long section, now and then. Returns whether it may go on. */
bool pay_so_far(struct tracer *tracer);

/* Puts it in the sample. The signal's context is NULL outside the handler. */
void end_section(struct tracer *tracer, ucontext_t *context);

/* step.c. Deals with a SIGTRAP, and returns false if it is the program's own. */
bool take_step(struct tracer *tracer, const siginfo_t *signal, ucontext_t *context);

#pragma GCC visibility pop

/* Whether a lock call comes from a traced section, and not, say, from a signal handler. */
static ALWAYS_INLINE bool pause_trace(const struct tsx_caller *caller)
{
    if (likely(!self.tracer) || self.tracer->entered_from != caller->stack_pointer)
        return false;
    self.tracer->entered_from = 0;
    return true;
}

static ALWAYS_INLINE void resume_trace(bool traced, const struct tsx_caller *caller)
{
    if (unlikely(traced))
        trap_on_return(&self.tracer->stepper, (const void **)caller->stack_pointer - 1);
}

#endif
