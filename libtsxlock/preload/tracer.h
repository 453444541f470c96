/* Tracing one critical section, an instruction at a time.
 *
 * While a thread's trap flag is set, the processor raises SIGTRAP after each of its instructions
 * (trap.c), and the handler decodes the next one (step.c). The flag is clear inside this library's
 * lock calls, which add events of their own.
 *
 * A section ends before its first system call, which no transaction survives. So a traced thread
 * never forks, changes its signal mask, or blocks anywhere but in this library.
 */
#ifndef TSXLOCK_PRELOAD_TRACER_H
#define TSXLOCK_PRELOAD_TRACER_H

#include <ucontext.h>

#include "preload.h"

#define TRAP_FLAG 0x100

enum {
    MOST_EVENTS = 4096,
    MOST_CALLS = 64,
    LINE_CELLS = 2 * MOST_EVENTS,
};

/* What a section has touched of one cache line. */
struct traced_line {
    uintptr_t number;
    uint32_t serial;   /* of the section */
    uint64_t bytes[2]; /* a bit for each that was read, and written */
};

struct traced_call {
    const void *return_address;
    uintptr_t slot; /* where that lies on the stack */
};

struct tracer {
    struct section section;
    uint32_t serial;
    uint64_t began_ns;
    bool trap_was_blocked;

    uint32_t lock_count;
    const void *locks[MOST_HELD];

    /* Of step.c. */
    const void *last_code; /* the program's instruction that ran last; NULL after one of ours */
    long faults;           /* the thread's, when that began */
    uintptr_t resume_at;   /* after a repeated instruction has run elsewhere */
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

/* Puts it in the sample. The signal's context is NULL outside the handler. */
void end_section(struct tracer *tracer, ucontext_t *context);

/* step.c. Deals with a SIGTRAP, and returns false if it is the program's own. */
bool take_step(struct tracer *tracer, const siginfo_t *signal, ucontext_t *context);

/* trap.c. Makes sure that take_step() gets SIGTRAP. */
bool catch_traps(void);

#pragma GCC visibility pop

/* Clears the trap flag, and returns whether it was set. It is not in a signal handler of the
 * program's, which therefore runs untraced. The flags are pushed below the red zone. */
static ALWAYS_INLINE bool pause_trace(void)
{
    if (likely(!self.tracer))
        return false;
    uint64_t flags;
    __asm__ volatile("lea -128(%%rsp), %%rsp; pushfq; mov (%%rsp), %0; andq %1, (%%rsp); popfq;"
                     "lea 128(%%rsp), %%rsp"
                     : "=r"(flags)
                     : "i"(~TRAP_FLAG)
                     : "memory", "cc");
    return flags & TRAP_FLAG;
}

static ALWAYS_INLINE void resume_trace(bool traced)
{
    if (unlikely(traced))
        __asm__ volatile("lea -128(%%rsp), %%rsp; pushfq; orq %0, (%%rsp); popfq;"
                         "lea 128(%%rsp), %%rsp"
                         :
                         : "i"(TRAP_FLAG)
                         : "memory", "cc");
}

#endif
