/* The beginning and the end of a traced section, and the lock calls within it. */
#include "tracer.h"

#include <string.h>

#include "burst.h"
#include "entries.h"
#include "sheet.h"

/* A bit for each that is in use. They are made as they are needed. */
static struct tracer *tracers[64];
static uint64_t tracers_in_use;

static void give_back_tracer(uint64_t bit)
{
    __atomic_fetch_and(&tracers_in_use, ~bit, __ATOMIC_RELEASE);
}

static struct tracer *claim_tracer(void)
{
    for (uint64_t used; (used = load_relaxed(&tracers_in_use)) != UINT64_MAX;) {
        int index = __builtin_ctzll(~used);
        uint64_t bit = UINT64_C(1) << index;
        /* Acquire: pairs with give_back_tracer(). */
        if (__atomic_fetch_or(&tracers_in_use, bit, __ATOMIC_ACQUIRE) & bit)
            continue;
        struct tracer *tracer =
            tracers[index] ?: map_memory(sizeof *tracer, PROT_READ | PROT_WRITE);
        tracers[index] = tracer;
        if (tracer)
            tracer->bit = bit;
        else
            give_back_tracer(bit);
        return tracer;
    }
    return NULL;
}

static bool begin_section(uint64_t label)
{
    struct section section;
    struct tracer *tracer = choose_section(label, &section) ? claim_tracer() : NULL;
    if (tracer && !allow_traps(&tracer->traps_before)) {
        give_back_tracer(tracer->bit);
        return false;
    }
    if (!tracer)
        return false;
    tracer->section = section;
    tracer->serial++;
    tracer->paid_ns = os_read_clock(CLOCK_THREAD_CPUTIME_ID);
    tracer->paid_effort = tracer->lock_count = tracer->call_count = tracer->lines_written = 0;
    tracer->last_code = NULL;
    tracer->entered_from = 0;
    start_stepper(&tracer->stepper, handles_faults());
    self.tracer = tracer;
    self.plain = false;
    return true;
}

static void publish(const struct tracer *tracer)
{
    struct sample *sample = the_sample();
    uint32_t count = tracer->section.event_count;
    uint32_t first = add_relaxed(&sample->events_claimed, count);
    uint32_t index = add_relaxed(&sample->sections_claimed, 1);
    if (first > SAMPLE_EVENTS - count || index >= SAMPLE_SECTIONS) {
        store_relaxed(&sample->is_full, true);
        return;
    }
    memcpy(&sample->events[first], tracer->events, count * sizeof *tracer->events);
    struct section section = tracer->section;
    section.first_event = first;
    section.event_count = 0;
    sample->sections[index] = section;
    /* Release: tsx-run may read while a child lives on. */
    store_release(&sample->sections[index].event_count, count);
}

bool pay_so_far(struct tracer *tracer)
{
    uint64_t since = tracer->paid_ns;
    tracer->paid_ns = os_read_clock(CLOCK_THREAD_CPUTIME_ID);
    tracer->paid_effort = tracer->stepper.effort;
    return pay_for_tracing(&tracer->section, tracer->paid_ns - since);
}

void end_section(struct tracer *tracer, ucontext_t *context)
{
    restore_traps(&tracer->traps_before, context);
    publish(tracer);
    pay_so_far(tracer);
    count_section(&tracer->section);
    self.tracer = NULL;
    give_back_tracer(tracer->bit);
}

struct event *add_event(struct tracer *tracer, enum event_kind kind, uint32_t stack)
{
    struct event *event = &tracer->events[tracer->section.event_count++];
    *event = (struct event){.kind = (uint8_t)kind, .step = tracer->section.steps, .stack = stack};
    return event;
}

bool trace_acquisition(bool traced, const void *lock, uint64_t label, bool only_tried)
{
    if (!traced && (self.tracer || !begin_section(label)))
        return false;
    count_disturbed(label);
    struct tracer *tracer = self.tracer;
    uint64_t key = label >> SITE_BITS;
    if (tracer->lock_count == MOST_HELD) {
        add_event(tracer, EVENT_CUT, site_stack(key));
        end_section(tracer, NULL);
        return false;
    }
    tracer->locks[tracer->lock_count++] = lock;
    struct event *event = add_event(
        tracer, site_call(key) == CALL_READ ? EVENT_READ_LOCK : EVENT_LOCK, site_stack(key));
    event->only_tries = only_tried;
    event->group = (uint16_t)site_group(key);
    event->address = (uintptr_t)lock;
    event->variable = locate(lock);
    return true;
}

bool trace_release(const void *lock)
{
    struct tracer *tracer = self.tracer;
    for (uint32_t i = 0; i < tracer->lock_count; i++) {
        if (tracer->locks[i] == lock) {
            tracer->locks[i] = tracer->locks[--tracer->lock_count];
            add_event(tracer, EVENT_UNLOCK, 0)->address = (uintptr_t)lock;
            break;
        }
    }
    if (tracer->lock_count > 0)
        return true;
    end_section(tracer, NULL);
    return false;
}

void trace_wake(const struct tsx_caller *caller)
{
    add_event(self.tracer, EVENT_WAKE, stack_id(tsx_stack_take(*caller, SHALLOW_DEPTH)));
}

void trace_wait(const struct tsx_caller *caller)
{
    add_event(self.tracer, EVENT_WAIT, stack_id(tsx_stack_take(*caller, SHALLOW_DEPTH)));
    end_section(self.tracer, NULL);
}
