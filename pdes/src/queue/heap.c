#include "queue/heap.h"

#include <stdlib.h>
#include <string.h>

#include "core/pages.h"

enum {
    LEAST_CAPACITY = 32
};

static size_t parent_of(size_t index)
{
    return index / HEAP_ARITY + HEAP_ROOT - 1;
}

static size_t first_child_of(size_t index)
{
    return (index - HEAP_ROOT + 1) * HEAP_ARITY;
}

static bool resize(struct heap *heap, size_t capacity)
{
    struct entry *entries = lines_allocate(capacity, sizeof *entries);
    if (!entries)
        return false;
    if (heap->entries)
        memcpy(entries, heap->entries, heap->end * sizeof *entries);
    free(heap->entries);
    heap->entries = entries;
    heap->capacity = capacity;
    return true;
}

static inline void place(struct heap *heap, size_t index, struct entry entry)
{
    heap->entries[index] = entry;
    if (heap->removable)
        entry.event->slot = (uint32_t)index;
}

static inline void rise(struct heap *heap, size_t hole, struct entry entry)
{
    while (hole > HEAP_ROOT && entry_before(entry, heap->entries[parent_of(hole)])) {
        place(heap, hole, heap->entries[parent_of(hole)]);
        hole = parent_of(hole);
    }
    place(heap, hole, entry);
}

static inline size_t earlier_of(const struct entry *entries, size_t one, size_t other)
{
    return one + ((other - one) & -(size_t)entry_before(entries[other], entries[one]));
}

static inline size_t earliest_child(const struct entry *entries, size_t first, size_t end)
{
    if (first + HEAP_ARITY <= end)
        return earlier_of(entries, earlier_of(entries, first, first + 1),
                          earlier_of(entries, first + 2, first + 3));
    size_t earliest = first;
    for (size_t child = first + 1; child < end; child++)
        earliest = earlier_of(entries, earliest, child);
    return earliest;
}

/* The last entry, which fills the hole, almost always belongs near the leaves. So the hole goes
 * all the way down first, which saves a comparison that cannot be predicted at each level. */
static inline void take_out(struct heap *heap, size_t hole)
{
    size_t end = --heap->end;
    if (hole == end)
        return;
    for (size_t first = first_child_of(hole); first < end; first = first_child_of(hole)) {
        size_t child = earliest_child(heap->entries, first, end);
        place(heap, hole, heap->entries[child]);
        hole = child;
    }
    rise(heap, hole, heap->entries[end]);
}

bool heap_init(struct heap *heap, uint32_t tokens)
{
    *heap = (struct heap){.end = HEAP_ROOT, .removable = tokens > 0};
    return resize(heap, heap->removable ? HEAP_ROOT + (size_t)tokens : LEAST_CAPACITY);
}

void heap_destroy(struct heap *heap)
{
    free(heap->entries);
}

bool heap_insert(struct heap *heap, struct entry entry)
{
    if (heap->end == heap->capacity && !resize(heap, 2 * heap->capacity))
        return false;
    rise(heap, heap->end++, entry);
    return true;
}

struct event *heap_take(struct heap *heap, double limit)
{
    if (heap_count(heap) == 0 || heap_entries(heap)->time > limit)
        return NULL;
    struct event *earliest = heap_entries(heap)->event;
    take_out(heap, HEAP_ROOT);
    if (!heap->removable && heap->end == heap->capacity / 4)
        heap_trim(heap);
    return earliest;
}

bool heap_erase(struct heap *heap, const struct event *token)
{
    if (token->slot >= heap->end || heap->entries[token->slot].event != token)
        return false;
    take_out(heap, token->slot);
    return true;
}

void heap_trim(struct heap *heap)
{
    size_t capacity = heap->capacity;
    while (capacity > LEAST_CAPACITY && heap->end <= capacity / 4)
        capacity /= 2;
    if (capacity < heap->capacity)
        resize(heap, capacity); /* without memory, it keeps the array that it has */
}
