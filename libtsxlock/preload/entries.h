/* Finding the record's entries for this process's addresses, and adding those that are missing. */
#ifndef TSXLOCK_PRELOAD_ENTRIES_H
#define TSXLOCK_PRELOAD_ENTRIES_H

#include "preload.h"

#pragma GCC visibility push(hidden)

/* Each returns the key's id in a table of `size` cells, or 0. */
uint32_t find_entry(const uint64_t *keys, uint32_t size, uint64_t key);
uint32_t add_entry(uint64_t *keys, uint32_t size, uint64_t key);

location_t locate(const void *address);

/* The id of a stack with one more call at its outer end. Without room, it is `inner`. */
uint32_t extend_stack(uint32_t inner, const void *return_address);

uint32_t mark_stack(struct tsx_stack *stack);

#pragma GCC visibility pop

/* The id of a stack, which may be NULL. Its mark is that, with a bit above it. */
static ALWAYS_INLINE uint32_t stack_id(struct tsx_stack *stack)
{
    uint32_t mark = likely(stack) ? load_relaxed(&stack->mark) : 0;
    return (likely(mark) ? mark : mark_stack(stack)) % RECORD_STACKS;
}

#endif
