#include "stepper.h"

#include <string.h>

#include "preload.h"

enum {
    TRAP_FLAG = 0x100,
    BREAKPOINT = 0xcc,
    COPY_SIZE = 4096,
    MOST_COPIED = 32,  /* instructions */
    MOST_EMULATED = 8, /* in a row, so that a loop of jumps takes effort too */
    EFFORT_OF_FLAG = 3,
};

static const int places[TSX_REGISTERS] = {
    REG_RAX, REG_RCX, REG_RDX, REG_RBX, REG_RSP, REG_RBP, REG_RSI, REG_RDI,
    REG_R8,  REG_R9,  REG_R10, REG_R11, REG_R12, REG_R13, REG_R14, REG_R15,
};

extern const unsigned char lone_breakpoint[] __attribute__((visibility("hidden")));
__asm__(".pushsection .text; lone_breakpoint: int3; .popsection");

void start_stepper(struct stepper *stepper, bool is_careful)
{
    void *copy = stepper->copy ?: map_memory(COPY_SIZE, PROT_READ | PROT_WRITE | PROT_EXEC);
    *stepper = (struct stepper){copy, is_careful || !copy, .borrowed = TSX_NO_REGISTER};
}

void trap_on_return(struct stepper *stepper, const void **return_address)
{
    stepper->breakpoint = lone_breakpoint;
    stepper->goes_on_at[0] = (uintptr_t)*return_address;
    *return_address = lone_breakpoint;
}

bool arrive(struct stepper *stepper, const siginfo_t *signal, greg_t *registers)
{
    /* A breakpoint traps once it has run. */
    uintptr_t which = (uintptr_t)registers[REG_RIP] - 1 - (uintptr_t)stepper->breakpoint;
    if (stepper->breakpoint ? signal->si_code != SI_KERNEL || which > 1
                            : signal->si_code != TRAP_TRACE)
        return false;
    if (stepper->breakpoint)
        registers[REG_RIP] = (greg_t)stepper->goes_on_at[which];
    if (stepper->borrowed != TSX_NO_REGISTER)
        registers[places[stepper->borrowed]] = stepper->borrowed_value;
    registers[REG_EFL] &= ~TRAP_FLAG;
    stepper->breakpoint = NULL;
    stepper->borrowed = TSX_NO_REGISTER;
    stepper->emulated = 0;
    return true;
}

struct tsx_range operand_range(const struct tsx_instruction *instruction, size_t index,
                               const greg_t *registers)
{
    struct tsx_registers values = {.flags = (uint64_t)registers[REG_EFL]};
    for (int i = 0; i < TSX_REGISTERS; i++)
        values.general[i] = (uint64_t)registers[places[i]];
    return tsx_operand_range(instruction, index, &values, thread_pointer());
}

bool pushes(const struct tsx_instruction *instruction)
{
    return instruction->operation == TSX_OP_CALL || strcmp(instruction->name, "push") == 0;
}

bool handles_flags(const struct tsx_instruction *instruction)
{
    return strncmp(instruction->name, "pushf", 5) == 0 ||
           strncmp(instruction->name, "popf", 4) == 0;
}

static bool transfers(const struct tsx_instruction *instruction)
{
    enum tsx_operation operation = instruction->operation;
    return operation == TSX_OP_JUMP || operation == TSX_OP_CALL || operation == TSX_OP_RETURN;
}

static greg_t target_of(const struct tsx_instruction *instruction, const greg_t *registers)
{
    if (instruction->operation == TSX_OP_RETURN)
        return *(const greg_t *)registers[REG_RSP];
    if (instruction->operand_count > 0)
        return *(const greg_t *)operand_range(instruction, 0, registers).start;
    return instruction->target_register != TSX_NO_REGISTER
               ? registers[places[instruction->target_register]]
               : (greg_t)instruction->target;
}

bool emulate(struct stepper *stepper, const struct tsx_instruction *instruction, greg_t *registers)
{
    if (stepper->is_careful || !transfers(instruction) || stepper->emulated++ == MOST_EMULATED)
        return false;
    greg_t target = target_of(instruction, registers);
    if (instruction->operation == TSX_OP_RETURN)
        registers[REG_RSP] += (greg_t)sizeof target + instruction->immediate;
    if (instruction->operation == TSX_OP_CALL) {
        registers[REG_RSP] -= (greg_t)sizeof target;
        *(greg_t *)registers[REG_RSP] = registers[REG_RIP] + instruction->length;
    }
    registers[REG_RIP] = target;
    return true;
}

/* Whether it can run in a copy without being looked at first. */
static bool can_join_copy(const struct tsx_instruction *instruction)
{
    return (instruction->operation == TSX_OP_PLAIN || instruction->operation == TSX_OP_BRANCH) &&
           instruction->operand_count == 0 && !instruction->rip_relative && !pushes(instruction) &&
           !handles_flags(instruction);
}

static void borrow_register(struct stepper *stepper, uintptr_t end, greg_t *registers)
{
    stepper->borrowed = tsx_relocate(stepper->copy);
    stepper->borrowed_value = registers[places[stepper->borrowed]];
    registers[places[stepper->borrowed]] = (greg_t)end;
}

uint32_t depart(struct stepper *stepper, const struct tsx_instruction *instruction,
                greg_t *registers)
{
    if (!stepper->copy || (stepper->is_careful && !instruction->repeats) ||
        transfers(instruction)) {
        stepper->effort += EFFORT_OF_FLAG;
        registers[REG_EFL] |= TRAP_FLAG;
        return 1;
    }
    const unsigned char *code = (const unsigned char *)registers[REG_RIP];
    struct tsx_instruction last = *instruction, next;
    size_t length = last.length;
    uint32_t count = 1;
    for (; count < MOST_COPIED && !stepper->is_careful && !last.rip_relative &&
           last.operation != TSX_OP_BRANCH && tsx_decode(code + length, &next) &&
           can_join_copy(&next);
         count++) {
        last = next;
        length += last.length;
    }

    unsigned char *end = (unsigned char *)memcpy(stepper->copy, code, length) + length;
    end[0] = end[1] = BREAKPOINT;
    if (last.rip_relative)
        borrow_register(stepper, (uintptr_t)code + length, registers);
    if (last.operation == TSX_OP_BRANCH)
        memcpy(end - last.target_size, &(uint32_t){1}, last.target_size);
    stepper->breakpoint = end;
    stepper->goes_on_at[0] = (uintptr_t)code + length;
    stepper->goes_on_at[1] = last.target;
    stepper->effort++;
    registers[REG_RIP] = (greg_t)stepper->copy;
    return count;
}
