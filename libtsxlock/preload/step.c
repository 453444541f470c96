/* One step of a traced section: the events of the instruction that is about to run. */
#include <gnu/libc-version.h>
#include <string.h>
#include <sys/resource.h>

#include "entries.h"
#include "support/module.h"
#include "tracer.h"

enum {
    MOST_EFFORT = 20000, /* about a tenth of a second */
    EFFORT_TO_PAY = 500,
    EVENTS_FOR_STEP = 8, /* room for one instruction's, a lock call's, and the last */
    LINES_BEYOND_L1 = 1024,
    LONGEST_ACCESS = 1 << 18, /* of a repeated instruction, as far as it is recorded */
    CALLS_KEPT = 11,
    LINE = 64,
};

/* The functions that are marked LOCK_CALL. */
extern const char __start_lock_calls[] __attribute__((visibility("hidden")));
extern const char __stop_lock_calls[] __attribute__((visibility("hidden")));

/* The calls are those that the section has made, which lead from the program into a library. */
static uint32_t stack_at(const struct tracer *tracer, const void *code)
{
    uint32_t stack = extend_stack(0, (const char *)code + 1);
    for (uint32_t i = 0; i < tracer->call_count && i < CALLS_KEPT; i++)
        stack = extend_stack(stack, tracer->calls[tracer->call_count - 1 - i].return_address);
    return stack;
}

static struct traced_line *line_at(struct tracer *tracer, uintptr_t address)
{
    uintptr_t number = address / LINE;
    uint32_t cell = index_below(scatter(number), LINE_CELLS);
    while (tracer->lines[cell].serial == tracer->serial && tracer->lines[cell].number != number)
        cell = (cell + 1) % LINE_CELLS;
    struct traced_line *line = &tracer->lines[cell];
    if (line->serial != tracer->serial)
        *line = (struct traced_line){number, .serial = tracer->serial};
    return line;
}

static struct event *add_range(struct tracer *tracer, const void *code, struct tsx_range range,
                               bool writes)
{
    struct event *event =
        add_event(tracer, writes ? EVENT_WRITE : EVENT_READ, stack_at(tracer, code));
    event->address = range.start;
    event->size = range.size < LONGEST_ACCESS ? (uint32_t)range.size : LONGEST_ACCESS;
    event->variable = locate((const void *)range.start);
    return event;
}

/* Only new bytes make an event, and a loop that goes up through a line makes just one. */
static void add_access(struct tracer *tracer, const void *code, struct tsx_range range, bool writes)
{
    if (range.size > LINE - range.start % LINE)
        add_range(tracer, code, range, writes);
    if (range.size > LINE - range.start % LINE || range.size == 0)
        return;
    struct traced_line *line = line_at(tracer, range.start);
    uint64_t bytes = UINT64_MAX >> (LINE - range.size) << range.start % LINE;
    if ((bytes & ~line->bytes[writes]) == 0)
        return;
    tracer->lines_written += writes && line->bytes[writes] == 0;
    line->bytes[writes] |= bytes;
    struct event *last = line->last_event[writes];
    if (line->last_code[writes] == code && last->address + last->size == range.start) {
        last->size += (uint32_t)range.size;
    } else {
        line->last_event[writes] = add_range(tracer, code, range, writes);
        line->last_code[writes] = code;
    }
}

static void add_accesses(struct tracer *tracer, const void *code,
                         const struct tsx_instruction *instruction, const greg_t *registers)
{
    for (size_t i = 0; i < instruction->operand_count; i++)
        add_access(tracer, code, operand_range(instruction, i, registers),
                   instruction->operands[i].writes);
    struct tsx_range slot = {(uintptr_t)registers[REG_RSP] - sizeof(void *), sizeof(void *)};
    if (pushes(instruction))
        add_access(tracer, code, slot, true);
    if (instruction->operation == TSX_OP_CALL && tracer->call_count < MOST_CALLS)
        tracer->calls[tracer->call_count++] =
            (struct traced_call){(const char *)code + instruction->length, slot.start};
}

static bool is_in_glibc(const void *code)
{
    struct tsx_module module;
    return tsx_module_at(gnu_get_libc_version(), &module) &&
           (uintptr_t)code - module.start < module.end - module.start;
}

static bool aborts(const struct tsx_instruction *instruction, const void *code)
{
    switch (instruction->operation) {
    case TSX_OP_SYSTEM_CALL:
    case TSX_OP_PAUSE:
    case TSX_OP_CPUID:
    case TSX_OP_FLUSH:
    case TSX_OP_ABORTING:
        return true;
    case TSX_OP_ZERO_UPPER: /* where there is RTM, glibc chooses string functions without it */
        return !is_in_glibc(code);
    default:
        return false;
    }
}

static long count_faults(void)
{
    struct rusage usage = {0};
    syscall(SYS_getrusage, RUSAGE_THREAD, &usage);
    return usage.ru_minflt + usage.ru_majflt;
}

static bool is_too_long(struct tracer *tracer)
{
    return tracer->stepper.effort > MOST_EFFORT || tracer->lines_written > LINES_BEYOND_L1 ||
           tracer->section.event_count > MOST_EVENTS - EVENTS_FOR_STEP ||
           (tracer->stepper.effort > tracer->paid_effort + EFFORT_TO_PAY && !pay_so_far(tracer));
}

/* The kernel restarts such a sequence only if it stops the thread at the sequence's own addresses,
 * and would restart it at every trap. */
static bool begins_restartable_sequence(const struct tsx_instruction *instruction,
                                        const greg_t *registers)
{
    extern const ptrdiff_t __rseq_offset __attribute__((weak)); /* from glibc 2.35 on */
    const uintptr_t current_sequence = 8;                       /* in struct rseq */
    return &__rseq_offset && instruction->operand_count > 0 && instruction->operands[0].writes &&
           operand_range(instruction, 0, registers).start ==
               thread_pointer() + (uintptr_t)__rseq_offset + current_sequence;
}

/* A fault in this handler would kill a program that expects to handle it. */
static bool can_follow(const struct tracer *tracer, const void *code,
                       struct tsx_instruction *instruction, const greg_t *registers)
{
    uintptr_t word = (uintptr_t)code - (uintptr_t)code % sizeof(void *);
    return (!tracer->stepper.is_careful || tsx_is_readable(word)) &&
           tsx_decode(code, instruction) && !handles_flags(instruction) &&
           instruction->operation != TSX_OP_XBEGIN &&
           !begins_restartable_sequence(instruction, registers);
}

/* Decodes an instruction and adds its events. Returns false if the section ends before it. */
static bool look_at(struct tracer *tracer, const void *code, bool is_cut,
                    struct tsx_instruction *instruction, const greg_t *registers)
{
    while (tracer->call_count > 0 &&
           tracer->calls[tracer->call_count - 1].slot < (uintptr_t)registers[REG_RSP])
        tracer->call_count--;
    if (is_cut || !can_follow(tracer, code, instruction, registers)) {
        add_event(tracer, EVENT_CUT, stack_at(tracer, code));
        return false;
    }
    if (aborts(instruction, code)) {
        struct event *event = add_event(tracer, EVENT_INSTRUCTION, stack_at(tracer, code));
        strncpy(event->instruction, instruction->name, sizeof event->instruction - 1);
        return false;
    }
    if (instruction->operation != TSX_OP_OPAQUE)
        add_accesses(tracer, code, instruction, registers);
    return true;
}

bool take_step(struct tracer *tracer, const siginfo_t *signal, ucontext_t *context)
{
    greg_t *registers = context->uc_mcontext.gregs;
    if (!arrive(&tracer->stepper, signal, registers))
        return false;
    /* The count is taken twice, so that the handler's own faults are left out. */
    if (tracer->last_code && count_faults() != tracer->faults)
        add_event(tracer, EVENT_PAGE_FAULT, stack_at(tracer, tracer->last_code));
    tracer->last_code = NULL;

    for (;; tracer->section.steps++) {
        const char *code = (const char *)registers[REG_RIP];
        struct tsx_instruction instruction;
        bool is_cut = is_too_long(tracer);
        if (!is_cut && code >= __start_lock_calls && code < __stop_lock_calls) {
            tracer->entered_from = (uintptr_t)registers[REG_RSP] + sizeof(void *);
            return true;
        }
        if (!look_at(tracer, code, is_cut, &instruction, registers)) {
            end_section(tracer, context);
            return true;
        }
        if (!emulate(&tracer->stepper, &instruction, registers)) {
            tracer->section.steps += depart(&tracer->stepper, &instruction, registers);
            tracer->last_code = code;
            tracer->faults = count_faults();
            return true;
        }
    }
}
