#include "unwind_table.h"

#include <string.h>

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

static bool open_entry(const uint8_t *next, struct tsx_bytes *contents)
{
    const uint64_t length = read_fixed(&next, 4);
    *contents = (struct tsx_bytes){next, next + length};
    return length != 0 && length != UINT32_MAX; /* the terminator, and the 64-bit form */
}

/* Reads the entry that functions share (CIE), and how they encode their addresses. */
static bool read_common(const uint8_t *common, struct tsx_unwind_entry *entry, uint8_t *encoding)
{
    if (!open_entry(common, &entry->common_program))
        return false;
    const uint8_t *next = entry->common_program.start + 4;
    const uint8_t version = *next++;
    const char *augmentation = (const char *)next;
    if ((version != 1 && version != 3) || *augmentation != 'z')
        return false;
    next += strlen(augmentation) + 1;
    entry->code_unit = read_unsigned(&next);
    entry->data_unit = read_signed(&next);
    entry->return_register = version == 1 ? *next++ : read_unsigned(&next);
    const uint64_t data_size = read_unsigned(&next);
    entry->common_program.start = next + data_size;

    for (const char *letter = augmentation + 1; *letter != '\0'; letter++) {
        if (*letter != 'R' && *letter != 'P' && *letter != 'L')
            return false; /* such as 'S', a signal's frame */
        const uint8_t its_encoding = *next++;
        if (*letter == 'R')
            *encoding = its_encoding;
        else if (*letter == 'P')
            read_encoded(&next, its_encoding);
    }
    return true;
}

bool tsx_find_unwind_entry(const void *index, uintptr_t target, struct tsx_unwind_entry *entry)
{
    const uint8_t *found = find_entry(index, target, &entry->start);
    if (found == NULL || !open_entry(found, &entry->program))
        return false;
    const uint8_t *next = entry->program.start;
    uint8_t encoding = POINTER_WORD;
    if (!read_common(entry->program.start - read_fixed(&next, 4), entry, &encoding))
        return false;
    read_encoded(&next, encoding); /* the function's start, which the index gave */
    entry->size = read_encoded(&next, encoding);
    skip_block(&next);
    entry->program.start = next;
    return target - entry->start < entry->size;
}
