/* Who runs next, on the host and on each simulated CPU.
 *
 * The host runs the thread whose clock is furthest behind. Whatever another thread could notice
 * happens in the order of the clocks; only accesses to lines that no other wants may run ahead.
 */
#include "machine.h"

#define SLICE 1000000 /* cycles before a thread that waits for a CPU gets its turn */

static void schedule(struct thread *thread, uint64_t due)
{
    struct thread **link = &tsim.timeline;
    while (*link != NULL && (*link)->due <= due)
        link = &(*link)->next;
    thread->due = due;
    thread->next = *link;
    *link = thread;
}

static void unschedule(const struct thread *thread)
{
    for (struct thread **link = &tsim.timeline; *link != NULL; link = &(*link)->next)
        if (*link == thread) {
            *link = thread->next;
            return;
        }
}

/* Timers, devices and other CPUs all interrupt, so the time since the last says little. */
static uint64_t next_interrupt(uint64_t now)
{
    uint64_t period = tsim.config.interrupt_period;
    return period == 0 ? NEVER : now + 1 + tsim_random_interval(period);
}

void tsim_interrupt_others(const struct thread *self)
{
    for (unsigned cpu = 0; cpu < tsim.config.cpus && tsim.config.interrupt_period != 0; cpu++) {
        struct thread *thread = tsim.cpus[cpu].thread;
        if (thread != NULL && thread != self)
            thread->next_interrupt = tsim_min(thread->next_interrupt, self->clock);
    }
}

static uint64_t next_preemption(uint64_t now)
{
    uint64_t period = tsim.config.preempt_period;
    return period == 0 ? NEVER : now + 1 + tsim_random(2 * period);
}

static void pace(unsigned cpu)
{
    struct thread *thread = tsim.cpus[cpu].thread;
    if (thread == NULL)
        return;
    thread->pipeline.slowdown = tsim_sibling_busy(cpu) ? tsim.config.smt_slowdown : 0;
    thread->pipeline.issue = (uint32_t)tsim_computing(thread, tsim.config.cost_issue);
}

static void seat(unsigned cpu, struct thread *thread, uint64_t now)
{
    tsim.cpus[cpu] = (struct cpu){thread, now};
    pace(cpu);
    pace(cpu ^ 1);
}

static void occupy(struct thread *thread, unsigned cpu)
{
    thread->state = THREAD_RUNNING;
    thread->cpu = cpu;
    thread->cpu_bit = UINT64_C(1) << cpu;
    thread->core = tsim_core_of(cpu);
    thread->clock = tsim_max(thread->clock, tsim.cpus[cpu].since);
    seat(cpu, thread, thread->clock);
    thread->next_interrupt = next_interrupt(thread->clock);
    thread->next_preemption = next_preemption(thread->clock);
    thread->next_slice = thread->clock + SLICE;
    schedule(thread, thread->clock);
}

/* A free core is better than half of one, and then the CPU that it last had. -1 if none. */
static int choose_cpu(const struct thread *thread)
{
    int best = -1;
    int best_merit = -1;
    for (unsigned cpu = 0; cpu < tsim.config.cpus; cpu++) {
        if (tsim.cpus[cpu].thread != NULL || !(thread->affinity >> cpu & 1))
            continue;
        int merit = 2 * !tsim_sibling_busy(cpu) + (int)(thread->cpu_bit >> cpu & 1);
        if (merit > best_merit) {
            best = (int)cpu;
            best_merit = merit;
        }
    }
    return best;
}

void tsim_ready(struct thread *thread, uint64_t when)
{
    thread->clock = tsim_max(thread->clock, when);
    int cpu = choose_cpu(thread);
    if (cpu >= 0) {
        occupy(thread, (unsigned)cpu);
    } else {
        thread->state = THREAD_QUEUED;
        thread->ticket = ++tsim.stamp;
    }
}

static struct thread *first_in_queue(unsigned cpu)
{
    struct thread *first = NULL;
    for (struct thread *thread = tsim.threads; thread < tsim.threads + tsim.thread_count; thread++)
        if (thread->state == THREAD_QUEUED && (thread->affinity >> cpu & 1) &&
            (first == NULL || thread->ticket < first->ticket))
            first = thread;
    return first;
}

static void vacate(struct thread *thread, enum thread_state state)
{
    thread->state = state;
    thread->busy_cycles += thread->clock - tsim.cpus[thread->cpu].since;
    tsim.busy_cycles += thread->clock - tsim.cpus[thread->cpu].since;
    seat(thread->cpu, NULL, thread->clock);
    struct thread *successor = first_in_queue(thread->cpu);
    if (successor != NULL)
        occupy(successor, thread->cpu);
}

uint64_t tsim_busy_cycles(void)
{
    uint64_t cycles = tsim.busy_cycles;
    for (const struct cpu *cpu = tsim.cpus; cpu < tsim.cpus + TSX_SIM_MAX_CPUS; cpu++)
        if (cpu->thread != NULL)
            cycles += cpu->thread->clock - cpu->since;
    return cycles;
}

static _Noreturn void end_for_want_of_threads(void)
{
    for (unsigned i = 0; i < tsim.thread_count; i++)
        if (tsim.threads[i].state == THREAD_BLOCKED)
            tsim_stop(TSX_SIM_DEADLOCK, "every thread waits, and none is left to wake another");
    tsim_stop(TSX_SIM_DONE, "every thread has ended");
}

struct thread *tsim_take_next(void)
{
    for (;;) {
        struct thread *next = tsim.timeline;
        if (next == NULL)
            end_for_want_of_threads();
        tsim.timeline = next->next;
        if (next->state == THREAD_RUNNING)
            return next;
        next->timed_out = true;
        tsim_ready(next, next->due);
    }
}

static void run_others(struct thread *self)
{
    struct thread *next = tsim_take_next();
    if (next != self)
        tsim_switch(self, next);
}

static void requeue(struct thread *thread)
{
    vacate(thread, THREAD_BLOCKED); /* not queued yet: it must not succeed itself */
    tsim_ready(thread, thread->clock);
}

/* The CPU does something else for a while, which no transaction survives. */
static void interrupt(struct thread *self, uint64_t cycles)
{
    if (self->transaction.depth > 0) {
        self->stall = cycles;
        tsim_abort(self, TSX_SIM_INTERRUPT, 0);
    }
    self->clock += cycles;
}

uint64_t tsim_next_event(const struct thread *self)
{
    uint64_t event = tsim_min(tsim_min(self->next_interrupt, self->next_preemption),
                              tsim_min(self->next_slice, tsim.next_watch));
    return self->transaction.depth > 0 ? tsim_min(event, self->transaction.doom) : event;
}

static void take_event(struct thread *self)
{
    if (self->clock >= tsim.next_watch) {
        tsim_watch(self->clock);
    } else if (self->clock >= self->next_interrupt) {
        /* However short the period, the thread keeps most of the CPU. */
        uint64_t cycles = tsim_min(tsim.config.costs.interrupt, tsim.config.interrupt_period / 2);
        self->next_preemption += self->next_preemption == NEVER ? 0 : cycles;
        self->next_interrupt = next_interrupt(self->clock + cycles);
        interrupt(self, cycles);
    } else if (self->clock >= self->next_preemption) {
        uint64_t cycles = 1 + tsim_random(tsim.config.preempt_cycles);
        self->next_preemption = next_preemption(self->clock + cycles);
        self->next_interrupt += self->next_interrupt == NEVER ? 0 : cycles;
        interrupt(self, cycles);
    } else if (self->clock < self->next_slice) {
        tsim_abort_injected(self);
    } else if (first_in_queue(self->cpu) != NULL || !(self->affinity & self->cpu_bit)) {
        interrupt(self, 0);
        requeue(self);
        run_others(self);
    } else {
        self->next_slice = self->clock + SLICE;
    }
}

void tsim_sync(struct thread *self)
{
    tsim_regain_sight();
    self->announced = 0;
    for (;;) {
        if (tsim.timeline != NULL && tsim.timeline->due < self->clock) {
            schedule(self, self->clock);
            run_others(self);
        }
        self->limit = tsim_next_event(self);
        if (LIKELY(self->clock < self->limit))
            break;
        take_event(self);
    }
    if (tsim.timeline != NULL && tsim.timeline->due < self->limit)
        self->limit = tsim_min(self->limit, tsim.timeline->due + SLACK);
}

bool tsim_block(struct thread *self, struct wait wait)
{
    self->wait = wait;
    self->timed_out = false;
    self->ticket = ++tsim.stamp;
    self->activity.waits++;
    vacate(self, THREAD_BLOCKED);
    if (wait.deadline != NEVER)
        schedule(self, tsim_max(wait.deadline, self->clock));
    run_others(self);
    tsim_sync(self);
    return !self->timed_out;
}

static struct thread *first_waiter(const void *channel)
{
    struct thread *first = NULL;
    for (struct thread *thread = tsim.threads; thread < tsim.threads + tsim.thread_count; thread++)
        if (thread->state == THREAD_BLOCKED && thread->wait.channel == channel &&
            (first == NULL || thread->ticket < first->ticket))
            first = thread;
    return first;
}

bool tsim_has_waiter(const void *channel)
{
    return first_waiter(channel) != NULL;
}

int tsim_wake(struct thread *self, const void *channel, int count)
{
    uint64_t delay = tsim.config.costs.wake;
    int woken = 0;
    for (struct thread *thread; woken < count && (thread = first_waiter(channel)); woken++) {
        unschedule(thread);
        tsim_ready(thread, self->clock + delay + tsim_random(delay / 4 + 1));
    }
    self->limit = 0; /* the timeline has changed */
    return woken;
}

void tsim_yield(struct thread *self)
{
    self->activity.waits++;
    self->next_slice = self->clock;
    tsim_sync(self);
}

void tsim_set_affinity(struct thread *self, struct thread *thread, uint64_t affinity)
{
    thread->affinity = affinity;
    if (thread->state == THREAD_QUEUED)
        tsim_ready(thread, self->clock);
    else if (!(affinity & thread->cpu_bit))
        thread->next_slice = 0;
    tsim_sync(self);
}

void tsim_retire(struct thread *self)
{
    tsim.report.cycles = tsim_max(tsim.report.cycles, self->clock);
    vacate(self, self->detached ? THREAD_UNUSED : THREAD_ENDED);
    run_others(self);
    __builtin_unreachable();
}
