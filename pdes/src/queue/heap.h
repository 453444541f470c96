/* A 4-ary heap in an array, laid out so that the children of a node share one cache line. It is a
 * queue type, and a part of both sorted ladders. */
#ifndef PDES_QUEUE_HEAP_H
#define PDES_QUEUE_HEAP_H

#include "queue/entry.h"

enum {
    HEAP_ARITY = 4,
    HEAP_ROOT = HEAP_ARITY - 1, /* the index that puts each family at a multiple of the arity */
};

struct heap {
    struct entry *entries;
    size_t end; /* one past the last entry */
    size_t capacity;
    bool removable; /* it then never resizes, and each token's slot is its index */
};

/* `tokens` is as in struct queue_options. These two return false without memory. */
bool heap_init(struct heap *heap, uint32_t tokens);
bool heap_insert(struct heap *heap, struct entry entry);
void heap_destroy(struct heap *heap);

/* The earliest event if its time is at most `limit`, or else NULL. */
struct event *heap_take(struct heap *heap, double limit);
/* Removable heaps only. Returns false if the token is not in the heap. */
bool heap_erase(struct heap *heap, const struct event *token);

static inline size_t heap_count(const struct heap *heap)
{
    return heap->end - HEAP_ROOT;
}

/* The earliest entry, followed by the others in no order. */
static inline const struct entry *heap_entries(const struct heap *heap)
{
    return &heap->entries[HEAP_ROOT];
}

static inline double heap_floor(const struct heap *heap)
{
    return heap_count(heap) > 0 ? heap_entries(heap)->time : __builtin_inf();
}

static inline void heap_clear(struct heap *heap)
{
    heap->end = HEAP_ROOT;
}

static inline size_t heap_memory(const struct heap *heap)
{
    return heap->capacity * sizeof *heap->entries;
}

/* Gives back the part of a growing heap's array that it no longer needs. */
void heap_trim(struct heap *heap);

#endif
