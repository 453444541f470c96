/* Having the program's next instruction run, and getting a SIGTRAP afterwards.
 *
 * The processor's trap flag does just that, but in a virtual machine each of its traps takes
 * several times as long as a breakpoint's. So a *copy* of the instruction runs instead, together
 * with those that follow it and touch no memory, and ends in a breakpoint. A jump, call or return
 * needs no running, but only changes the registers.
 *
 * A fault in a copy has the wrong address, which a program's handler may look at. So such a program
 * gets the trap flag, as does one that may have no memory that is both writable and executable.
 */
#ifndef TSXLOCK_PRELOAD_STEPPER_H
#define TSXLOCK_PRELOAD_STEPPER_H

#include <signal.h>
#include <ucontext.h>

#include "support/instruction.h"

struct stepper {
    unsigned char *copy; /* a page, or NULL */
    bool is_careful; /* and copies only a repeated instruction, which the flag stops every round */
    uint32_t effort; /* so far in this section, in breakpoints */
    uint32_t emulated; /* since the last trap */

    /* What is running. Of two breakpoints, the second is where a branch goes if it is taken. */
    const unsigned char *breakpoint;
    uintptr_t goes_on_at[2];
    enum tsx_register borrowed;
    greg_t borrowed_value;
};

#pragma GCC visibility push(hidden)

void start_stepper(struct stepper *stepper, bool is_careful);

/* Makes a function that has its return address there trap as it returns. */
void trap_on_return(struct stepper *stepper, const void **return_address);

/* Returns false if the trap is not the stepper's. Otherwise the registers are then the program's,
 * and it would go on untraced. */
bool arrive(struct stepper *stepper, const siginfo_t *signal, greg_t *registers);

/* For the instruction that the registers are at. The first carries it out, if it can. The second
 * has it run when the handler returns, and returns how many instructions will. */
bool emulate(struct stepper *stepper, const struct tsx_instruction *instruction, greg_t *registers);
uint32_t depart(struct stepper *stepper, const struct tsx_instruction *instruction,
                greg_t *registers);

/* What one of its operands covers. */
struct tsx_range operand_range(const struct tsx_instruction *instruction, size_t index,
                               const greg_t *registers);

/* Whether it pushes a value on the stack; and whether it would show or set the trap flag. */
bool pushes(const struct tsx_instruction *instruction);
bool handles_flags(const struct tsx_instruction *instruction);

#pragma GCC visibility pop

static inline uintptr_t thread_pointer(void)
{
    uintptr_t pointer;
    __asm__("mov %%fs:0, %0" : "=r"(pointer));
    return pointer;
}

#endif
