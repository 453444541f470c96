#include "unwind_rule.h"

#include <stdbool.h>
#include <string.h>

/* DWARF's numbers for the registers. */
enum {
    FRAME_POINTER = 6,
    STACK_POINTER = 7,
    RETURN_ADDRESS = 16,
    NO_REGISTER = 255
};

/* How a pointer is encoded: DW_EH_PE_*. */
enum {
    POINTER_WORD = 0,
    POINTER_LEB128 = 1,
    POINTER_2_BYTES = 2,
    POINTER_4_BYTES = 3,
    POINTER_8_BYTES = 4,
    POINTER_SIZE_MASK = 7,
    POINTER_SIGNED = 8,
    POINTER_FROM_INDEX = 0x30,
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
    const uint8_t *next, *end;
    uint64_t code_unit;
    int64_t data_unit;
    uintptr_t location; /* from which `row` holds */
    struct row row, initial, remembered[4];
    size_t remembered_count;
};

static uint64_t read_fixed(const uint8_t **next, size_t size)
{
    uint64_t value = 0;
    for (size_t i = 0; i < size; i++)
        value |= (uint64_t) * (*next)++ << 8 * i;
    return value;
}

static uint64_t read_leb128(const uint8_t **next, bool is_signed)
{
    uint64_t value = 0, weight = 1;
    uint8_t byte;
    do {
        byte = *(*next)++;
        value += (byte & 0x7f) * weight;
        weight <<= 7;
    } while (byte & 0x80);
    return is_signed && (byte & 0x40) ? value - weight : value;
}

static uint64_t read_unsigned(const uint8_t **next)
{
    return read_leb128(next, false);
}

static int64_t read_signed(const uint8_t **next)
{
    return (int64_t)read_leb128(next, true);
}

/* As it is stored, which is right for lengths and counts. Pointers are only passed over. */
static uint64_t read_encoded(const uint8_t **next, uint8_t encoding)
{
    switch (encoding & POINTER_SIZE_MASK) {
    case POINTER_LEB128:
        return read_unsigned(next);
    case POINTER_2_BYTES:
        return read_fixed(next, 2);
    case POINTER_4_BYTES:
        return read_fixed(next, 4);
    default:
        return read_fixed(next, 8);
    }
}

static void skip_block(const uint8_t **next)
{
    const uint64_t size = read_unsigned(next);
    *next += size;
}

/* Returns the last function's entry (FDE) that starts at or before `target`, or NULL. */
static const uint8_t *find_entry(const uint8_t *index, uintptr_t target, uintptr_t *start)
{
    /* Linkers write the sorted table in this form, or leave it out. */
    if (index[0] != 1 || index[2] != POINTER_4_BYTES ||
        index[3] != (POINTER_FROM_INDEX | POINTER_SIGNED | POINTER_4_BYTES))
        return NULL;
    const uint8_t *next = index + 4;
    read_encoded(&next, index[1]);
    size_t low = 0, high = read_fixed(&next, 4);
    const struct {
        int32_t start, entry;
    } *table = (const void *)next;

    while (low < high) {
        const size_t middle = (low + high) / 2;
        if ((uintptr_t)(index + table[middle].start) <= target)
            low = middle + 1;
        else
            high = middle;
    }
    if (low == 0)
        return NULL;
    *start = (uintptr_t)(index + table[low - 1].start);
    return index + table[low - 1].entry;
}

static bool open_entry(struct interpreter *in, const uint8_t *entry)
{
    const uint64_t length = read_fixed(&entry, 4);
    in->next = entry;
    in->end = entry + length;
    return length != 0 && length != UINT32_MAX; /* the terminator, and the 64-bit form */
}

/* Reads the header of the entry that functions share (CIE), and how they encode their addresses. */
static bool open_common_entry(struct interpreter *in, const uint8_t *entry, uint8_t *encoding)
{
    if (!open_entry(in, entry))
        return false;
    in->next += 4;
    const uint8_t version = *in->next++;
    const char *augmentation = (const char *)in->next;
    if ((version != 1 && version != 3) || *augmentation != 'z')
        return false;
    in->next += strlen(augmentation) + 1;
    in->code_unit = read_unsigned(&in->next);
    in->data_unit = read_signed(&in->next);
    if (*in->next++ != RETURN_ADDRESS)
        return false;

    const uint8_t *data = in->next;
    skip_block(&in->next);
    read_unsigned(&data);
    for (const char *letter = augmentation + 1; *letter != '\0'; letter++) {
        if (*letter != 'R' && *letter != 'P' && *letter != 'L')
            return false; /* such as 'S', a signal's frame */
        const uint8_t its_encoding = *data++;
        if (*letter == 'R')
            *encoding = its_encoding;
        else if (*letter == 'P')
            read_encoded(&data, its_encoding);
    }
    return true;
}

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

static bool run_until(struct interpreter *in, uintptr_t target)
{
    while (in->next < in->end && in->location <= target)
        if (!step(in))
            return false;
    return true;
}

static bool find_row(const uint8_t *index, uintptr_t target, struct row *row)
{
    struct interpreter in = {.row = {.base = NO_REGISTER, .return_address = LOST}};
    const uint8_t *entry = find_entry(index, target, &in.location);
    if (entry == NULL || !open_entry(&in, entry))
        return false;
    const uint8_t *next = in.next, *end = in.end;
    const uint8_t *common = in.next - read_fixed(&next, 4);
    uint8_t encoding = POINTER_WORD;
    if (!open_common_entry(&in, common, &encoding))
        return false;

    read_encoded(&next, encoding); /* the function's start, which the index gave */
    if (target - in.location >= read_encoded(&next, encoding) || !run_until(&in, target))
        return false;
    skip_block(&next);
    in.initial = in.row;
    in.next = next;
    in.end = end;
    if (!run_until(&in, target))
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
