/* A function's entry in .eh_frame, which the Linux Standard Base describes under "Exception
 * Frames". The tables are trusted, as C++ exceptions trust them. */
#ifndef SUPPORT_UNWIND_TABLE_H
#define SUPPORT_UNWIND_TABLE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct tsx_bytes {
    const uint8_t *start, *end;
};

struct tsx_unwind_entry {
    uintptr_t start; /* of the function */
    size_t size;
    uint64_t code_unit; /* these two scale the programs' operands */
    int64_t data_unit;
    uint64_t return_register;
    struct tsx_bytes common_program, program; /* which run in this order */
};

/* `index` is the module's .eh_frame_hdr. Returns false if no function has code at `target`, or if
 * its entry is of a kind that we cannot use. */
bool tsx_find_unwind_entry(const void *index, uintptr_t target, struct tsx_unwind_entry *entry);

/* These move `*next` past what they read. */

static inline uint64_t read_fixed(const uint8_t **next, size_t size)
{
    uint64_t value = 0;
    for (size_t i = 0; i < size; i++)
        value |= (uint64_t) * (*next)++ << 8 * i;
    return value;
}

static inline uint64_t read_leb128(const uint8_t **next, bool is_signed)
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

static inline uint64_t read_unsigned(const uint8_t **next)
{
    return read_leb128(next, false);
}

static inline int64_t read_signed(const uint8_t **next)
{
    return (int64_t)read_leb128(next, true);
}

static inline void skip_block(const uint8_t **next)
{
    const uint64_t size = read_unsigned(next);
    *next += size;
}

#endif
