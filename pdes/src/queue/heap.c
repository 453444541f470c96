/* A 4-ary heap in an array, laid out so that the children of a node share one cache line. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/pages.h"
#include "queue/entry.h"
#include "queue/types.h"

enum {
    ARITY = 4,
    ROOT = ARITY - 1, /* the index that puts each family at a multiple of ARITY */
    LEAST_CAPACITY = 64,
};

struct heap {
    struct queue queue;
    struct entry *entries;
    size_t capacity;
    bool removable;                  /* each token's slot is then its index */
    _Alignas(CACHE_LINE) size_t end; /* one past the last entry */
};

static size_t parent_of(size_t index)
{
    return index / ARITY + ROOT - 1;
}

static size_t first_child_of(size_t index)
{
    return (index - ROOT + 1) * ARITY;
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
    while (hole > ROOT && entry_before(entry, heap->entries[parent_of(hole)])) {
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
    if (first + ARITY <= end)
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

static struct queue *heap_create(const struct queue_options *options)
{
    struct heap *heap = lines_allocate(1, sizeof *heap);
    if (!heap)
        return NULL;
    *heap = (struct heap){.queue = {&queue_heap}, .removable = options->tokens > 0, .end = ROOT};
    if (!resize(heap, heap->removable ? ROOT + (size_t)options->tokens : LEAST_CAPACITY)) {
        free(heap);
        return NULL;
    }
    return &heap->queue;
}

static void heap_destroy(struct queue *queue)
{
    free(((struct heap *)queue)->entries);
    free(queue);
}

static bool heap_push(struct queue *queue, struct event *event, uint32_t thread)
{
    (void)thread;
    struct heap *heap = (struct heap *)queue;
    if (heap->end == heap->capacity && !resize(heap, 2 * heap->capacity))
        return false;
    rise(heap, heap->end++, entry_of(event));
    return true;
}

static struct event *heap_pop(struct queue *queue, double limit, uint32_t thread)
{
    (void)thread;
    struct heap *heap = (struct heap *)queue;
    if (heap->end == ROOT || heap->entries[ROOT].time > limit)
        return NULL;
    struct event *earliest = heap->entries[ROOT].event;
    take_out(heap, ROOT);
    if (!heap->removable && heap->capacity > LEAST_CAPACITY && heap->end == heap->capacity / 4)
        resize(heap, heap->capacity / 2); /* or else it keeps the array that it has */
    return earliest;
}

static bool heap_remove(struct queue *queue, struct event *token, uint32_t thread)
{
    (void)thread;
    struct heap *heap = (struct heap *)queue;
    if (token->slot >= heap->end || heap->entries[token->slot].event != token)
        return false;
    take_out(heap, token->slot);
    return true;
}

static double heap_floor(struct queue *queue, uint32_t thread)
{
    (void)thread;
    const struct heap *heap = (struct heap *)queue;
    return heap->end == ROOT ? INFINITY : heap->entries[ROOT].time;
}

static struct event *heap_pop_ahead(struct queue *queue, double limit, const struct event **soon)
{
    const struct heap *heap = (struct heap *)queue;
    struct event *earliest = heap_pop(queue, limit, 0);
    *soon = heap->end > ROOT ? heap->entries[ROOT].event : NULL;
    for (size_t child = ARITY; child < 2 * ARITY && child < heap->end; child++)
        __builtin_prefetch(heap->entries[child].event);
    return earliest;
}

static size_t heap_memory(const struct queue *queue)
{
    const struct heap *heap = (const struct heap *)queue;
    return sizeof *heap + heap->capacity * sizeof *heap->entries;
}

const struct queue_type queue_heap = {
    .name = "heap",
    .create = heap_create,
    .destroy = heap_destroy,
    .push = heap_push,
    .pop = heap_pop,
    .remove = heap_remove,
    .floor = heap_floor,
    .pop_ahead = heap_pop_ahead,
    .memory = heap_memory,
};
