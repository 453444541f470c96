#include "unwind_rule.h"

#include "unwind_table.h"

/* DWARF's numbers for the registers. */
enum {
    FRAME_POINTER = 6,
    STACK_POINTER = 7,
    RETURN_ADDRESS = 16,
    NO_REGISTER = 255
};

/* DW_CFA_*. The last three have an operand in their low bits. */
enum operation {
    NOP = 0x00,
    ADVANCE_LOC1 = 0x02,
    ADVANCE_LOC2,
    ADVANCE_LOC4,
    OFFSET_EXTENDED,
    RESTORE_EXTENDED,
    UNDEFINED,
    SAME_VALUE,
    REGISTER,
    REMEMBER_STATE,
    RESTORE_STATE,
    DEF_CFA,
    DEF_CFA_REGISTER,
    DEF_CFA_OFFSET,
    DEF_CFA_EXPRESSION,
    EXPRESSION,
    OFFSET_EXTENDED_SF,
    DEF_CFA_SF,
    DEF_CFA_OFFSET_SF,
    VAL_OFFSET,
    VAL_OFFSET_SF,
    VAL_EXPRESSION,
    GNU_ARGS_SIZE = 0x2e,
    ADVANCE_LOC = 0x40,
    OFFSET = 0x80,
    RESTORE = 0xc0,
    OPERAND_MASK = 0x3f,
};

/* Where a register of the caller is: one of these, or an offset from the frame's top. */
enum {
    UNCHANGED = 0,
    LOST = 1
};

/* What the table says of one address, as far as a rule needs it. */
struct row {
    uint64_t base;
    int64_t top, frame_pointer, return_address;
};

struct interpreter {
    const uint8_t *next;
    uint64_t code_unit;
    int64_t data_unit;
    uintptr_t location; /* from which `row` holds */
    struct row row, initial, remembered[4];
    size_t remembered_count;
};

static void set_register(struct row *row, uint64_t number, int64_t where)
{
    if (number == FRAME_POINTER)
        row->frame_pointer = where;
    else if (number == RETURN_ADDRESS)
        row->return_address = where;
    else if (number == STACK_POINTER && where != UNCHANGED)
        row->return_address = LOST; /* it switches stacks, as longjmp() does */
}

/* Returns false if the operation is not one that says where a register is. */
static bool locate_register(struct interpreter *in, enum operation operation, uint64_t number)
{
    int64_t where = LOST;
    switch (operation) {
    case OFFSET_EXTENDED:
        where = (int64_t)read_unsigned(&in->next) * in->data_unit;
        break;
    case OFFSET_EXTENDED_SF:
        where = read_signed(&in->next) * in->data_unit;
        break;
    case SAME_VALUE:
        where = UNCHANGED;
        break;
    case RESTORE_EXTENDED:
        where = number == RETURN_ADDRESS ? in->initial.return_address : in->initial.frame_pointer;
        break;
    case UNDEFINED:
        break;
    case REGISTER:
    case VAL_OFFSET:
    case VAL_OFFSET_SF:
        read_unsigned(&in->next);
        break;
    case EXPRESSION:
    case VAL_EXPRESSION:
        skip_block(&in->next);
        break;
    default:
        return false;
    }
    set_register(&in->row, number, where);
    return true;
}

/* Carries out one instruction. Returns false if it cannot. */
static bool step(struct interpreter *in)
{
    const uint8_t byte = *in->next++, operand = byte & OPERAND_MASK;
    const enum operation operation = byte > OPERAND_MASK ? byte - operand : byte;
    struct row *row = &in->row;
    switch (operation) {
    case NOP:
        break;
    case GNU_ARGS_SIZE:
        read_unsigned(&in->next);
        break;
    case ADVANCE_LOC:
        in->location += operand * in->code_unit;
        break;
    case ADVANCE_LOC1:
        in->location += read_fixed(&in->next, 1) * in->code_unit;
        break;
    case ADVANCE_LOC2:
        in->location += read_fixed(&in->next, 2) * in->code_unit;
        break;
    case ADVANCE_LOC4:
        in->location += read_fixed(&in->next, 4) * in->code_unit;
        break;
    case DEF_CFA:
        row->base = read_unsigned(&in->next);
        row->top = (int64_t)read_unsigned(&in->next);
        break;
    case DEF_CFA_SF:
        row->base = read_unsigned(&in->next);
        row->top = read_signed(&in->next) * in->data_unit;
        break;
    case DEF_CFA_REGISTER:
        row->base = read_unsigned(&in->next);
        break;
    case DEF_CFA_OFFSET:
        row->top = (int64_t)read_unsigned(&in->next);
        break;
    case DEF_CFA_OFFSET_SF:
        row->top = read_signed(&in->next) * in->data_unit;
        break;
    case DEF_CFA_EXPRESSION:
        row->base = NO_REGISTER;
        skip_block(&in->next);
        break;
    case REMEMBER_STATE:
        if (in->remembered_count == sizeof in->remembered / sizeof *in->remembered)
            return false;
        in->remembered[in->remembered_count++] = *row;
        break;
    case RESTORE_STATE:
        if (in->remembered_count == 0)
            return false;
        *row = in->remembered[--in->remembered_count];
        break;
    case OFFSET:
        return locate_register(in, OFFSET_EXTENDED, operand);
    case RESTORE:
        return locate_register(in, RESTORE_EXTENDED, operand);
    default:
        return locate_register(in, operation, read_unsigned(&in->next));
    }
    return true;
}

static bool run_until(struct interpreter *in, struct tsx_bytes program, uintptr_t target)
{
    for (in->next = program.start; in->next < program.end && in->location <= target;)
        if (!step(in))
            return false;
    return true;
}

static bool find_row(const void *index, uintptr_t target, struct row *row)
{
    struct tsx_unwind_entry entry;
    if (!tsx_find_unwind_entry(index, target, &entry) || entry.return_register != RETURN_ADDRESS)
        return false;
    struct interpreter in = {
        .code_unit = entry.code_unit,
        .data_unit = entry.data_unit,
        .location = entry.start,
        .row = {.base = NO_REGISTER, .return_address = LOST},
    };
    if (!run_until(&in, entry.common_program, target))
        return false;
    in.initial = in.row;
    if (!run_until(&in, entry.program, target))
        return false;
    *row = in.row;
    return true;
}

static bool fits_rule(const struct row *row)
{
    return (row->base == STACK_POINTER || row->base == FRAME_POINTER) && row->top > 0 &&
           row->top <= INT32_MAX && row->return_address == -(int64_t)sizeof(void *) &&
           row->frame_pointer <= UNCHANGED && row->frame_pointer >= INT16_MIN;
}

struct tsx_unwind_rule tsx_unwind_rule_at(const void *index, const void *address)
{
#ifndef __x86_64__
    index = NULL;
#endif
    /* The address itself is past the function's end if the call never returns. */
    struct row row;
    if (index == NULL || !find_row(index, (uintptr_t)address - 1, &row) || !fits_rule(&row))
        return (struct tsx_unwind_rule){.base = TSX_BASE_NONE};
    return (struct tsx_unwind_rule){
        .top = (int32_t)row.top,
        .saved_frame_pointer = (int16_t)row.frame_pointer,
        .base = row.base == STACK_POINTER ? TSX_BASE_STACK_POINTER : TSX_BASE_FRAME_POINTER,
    };
}
