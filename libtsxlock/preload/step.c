/* One step of a traced section: the events of the instruction that is about to run. */
#include <gnu/libc-version.h>
#include <string.h>
#include <sys/resource.h>

#include "entries.h"
#include "support/instruction.h"
#include "support/module.h"
#include "tracer.h"

enum {
    MOST_STEPS = 8000,
    EVENTS_FOR_STEP = 8, /* room for one instruction's, a lock call's, and the last */
    LINES_BEYOND_L1 = 1024,
    LONGEST_ACCESS = 1 << 18, /* of a repeated instruction, as far as it is recorded */
    CALLS_KEPT = 11,
    LINE = 64,
};

/* This library's code. */
extern const char __ehdr_start[] __attribute__((visibility("hidden")));
extern const char __etext[] __attribute__((visibility("hidden")));

/* A repeated instruction would trap after every element. So its twin here runs instead, without the
 * trap flag, and the breakpoint after that brings the thread back. */
enum {
    TWINS = 8,
    TWIN_SIZE = 4,
};
extern const unsigned char twins[TWINS][TWIN_SIZE] __attribute__((visibility("hidden")));
__asm__(".pushsection .text\n"
        ".balign 4\n"
        "twins:\n"
        ".irp operation, movsb, movsw, movsl, movsq, stosb, stosw, stosl, stosq\n"
        "    rep \\operation\n"
        "    int3\n"
        "    .balign 4, 0xcc\n"
        ".endr\n"
        ".popsection");

static void run_twin(struct tracer *tracer, const struct tsx_instruction *instruction,
                     greg_t *registers)
{
    const void *code = (const void *)registers[REG_RIP];
    for (int i = 0; i < TWINS && instruction->length < TWIN_SIZE; i++) {
        if (memcmp(twins[i], code, instruction->length) == 0) {
            tracer->resume_at = (uintptr_t)code + instruction->length;
            registers[REG_RIP] = (greg_t)twins[i];
            registers[REG_EFL] &= ~TRAP_FLAG;
            return;
        }
    }
}

static bool return_from_twin(struct tracer *tracer, greg_t *registers)
{
    if (tracer->resume_at == 0 || (uintptr_t)registers[REG_RIP] - (uintptr_t)twins > sizeof twins)
        return false;
    registers[REG_RIP] = (greg_t)tracer->resume_at;
    registers[REG_EFL] |= TRAP_FLAG;
    tracer->resume_at = 0;
    return true;
}

static struct tsx_registers read_registers(const greg_t *saved)
{
    static const int places[TSX_REGISTERS] = {
        REG_RAX, REG_RCX, REG_RDX, REG_RBX, REG_RSP, REG_RBP, REG_RSI, REG_RDI,
        REG_R8,  REG_R9,  REG_R10, REG_R11, REG_R12, REG_R13, REG_R14, REG_R15,
    };
    struct tsx_registers registers = {.flags = (uint64_t)saved[REG_EFL]};
    for (int i = 0; i < TSX_REGISTERS; i++)
        registers.general[i] = (uint64_t)saved[places[i]];
    return registers;
}

/* The calls are those that the section has made, which lead from the program into a library. */
static uint32_t stack_at(const struct tracer *tracer, const void *code)
{
    uint32_t stack = extend_stack(0, (const char *)code + 1);
    for (uint32_t i = 0; i < tracer->call_count && i < CALLS_KEPT; i++)
        stack = extend_stack(stack, tracer->calls[tracer->call_count - 1 - i].return_address);
    return stack;
}

/* Returns whether the section had not yet touched all those bytes of one line in that way. */
static bool touch(struct tracer *tracer, struct tsx_range range, bool writes)
{
    uintptr_t number = range.start / LINE;
    uint32_t cell = index_below(scatter(number), LINE_CELLS);
    while (tracer->lines[cell].serial == tracer->serial && tracer->lines[cell].number != number)
        cell = (cell + 1) % LINE_CELLS;
    struct traced_line *line = &tracer->lines[cell];
    if (line->serial != tracer->serial)
        *line = (struct traced_line){number, .serial = tracer->serial};
    uint64_t bytes = UINT64_MAX >> (LINE - range.size) << range.start % LINE;
    bool is_new = (bytes & ~line->bytes[writes]) != 0;
    tracer->lines_written += writes && line->bytes[writes] == 0;
    line->bytes[writes] |= bytes;
    return is_new;
}

static void add_access(struct tracer *tracer, const void *code, struct tsx_range range, bool writes)
{
    bool is_within_line = range.size <= LINE - range.start % LINE;
    if (range.size == 0 || (is_within_line && !touch(tracer, range, writes)))
        return;
    struct event *event =
        add_event(tracer, writes ? EVENT_WRITE : EVENT_READ, stack_at(tracer, code));
    event->address = range.start;
    event->size = range.size < LONGEST_ACCESS ? (uint32_t)range.size : LONGEST_ACCESS;
    event->variable = locate((const void *)range.start);
}

static void add_accesses(struct tracer *tracer, const void *code,
                         const struct tsx_instruction *instruction, const greg_t *saved)
{
    struct tsx_registers registers = read_registers(saved);
    uintptr_t thread_pointer;
    __asm__("mov %%fs:0, %0" : "=r"(thread_pointer));
    for (size_t i = 0; i < instruction->operand_count; i++)
        add_access(tracer, code, tsx_operand_range(instruction, i, &registers, thread_pointer),
                   instruction->operands[i].writes);

    struct tsx_range slot = {registers.general[TSX_RSP] - sizeof(void *), sizeof(void *)};
    bool calls = instruction->operation == TSX_OP_CALL;
    if (calls || strcmp(instruction->name, "push") == 0)
        add_access(tracer, code, slot, true);
    if (calls && tracer->call_count < MOST_CALLS)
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

/* The program would see the trap flag, or bring it back later. */
static bool handles_flags(const struct tsx_instruction *instruction)
{
    return strncmp(instruction->name, "pushf", 5) == 0 ||
           strncmp(instruction->name, "popf", 4) == 0;
}

static long count_faults(void)
{
    struct rusage usage = {0};
    syscall(SYS_getrusage, RUSAGE_THREAD, &usage);
    return usage.ru_minflt + usage.ru_majflt;
}

/* Returns false if the section ends here. */
static bool look_ahead(struct tracer *tracer, const void *code, greg_t *registers)
{
    struct tsx_instruction instruction;
    if (tracer->section.steps >= MOST_STEPS || tracer->lines_written > LINES_BEYOND_L1 ||
        tracer->section.event_count > MOST_EVENTS - EVENTS_FOR_STEP ||
        !tsx_decode(code, &instruction) || handles_flags(&instruction)) {
        add_event(tracer, EVENT_CUT, stack_at(tracer, code));
        return false;
    }
    if (aborts(&instruction, code)) {
        struct event *event = add_event(tracer, EVENT_INSTRUCTION, stack_at(tracer, code));
        strncpy(event->instruction, instruction.name, sizeof event->instruction - 1);
        return false;
    }
    if (instruction.operation != TSX_OP_OPAQUE)
        add_accesses(tracer, code, &instruction, registers);
    if (instruction.repeats)
        run_twin(tracer, &instruction, registers);
    tracer->section.steps++;
    return true;
}

bool take_step(struct tracer *tracer, const siginfo_t *signal, ucontext_t *context)
{
    greg_t *registers = context->uc_mcontext.gregs;
    if (signal->si_code != TRAP_TRACE && !return_from_twin(tracer, registers))
        return false;
    const char *code = (const char *)registers[REG_RIP];
    if (code >= __ehdr_start && code < __etext) {
        tracer->last_code = NULL;
        return true;
    }
    /* The count is taken twice, so that the handler's own faults are left out. */
    if (tracer->last_code && count_faults() != tracer->faults)
        add_event(tracer, EVENT_PAGE_FAULT, stack_at(tracer, tracer->last_code));
    while (tracer->call_count > 0 &&
           tracer->calls[tracer->call_count - 1].slot < (uintptr_t)registers[REG_RSP])
        tracer->call_count--;
    if (look_ahead(tracer, code, registers)) {
        tracer->last_code = code;
        tracer->faults = count_faults();
    } else {
        end_section(tracer, context);
    }
    return true;
}
