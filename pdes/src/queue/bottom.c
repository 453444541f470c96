#include "queue/bottom.h"

#include <stdlib.h>

#include "queue/sort.h"

enum {
    REACH = 32, /* how far from the front an entry is put in its place */
    LEAST_CAPACITY = 3 * REACH,
};

static size_t capacity_of(const struct bottom *bottom)
{
    return (size_t)(bottom->end - bottom->start);
}

static size_t block_size(size_t capacity)
{
    return 2 * capacity * sizeof(struct entry) + sort_counters(capacity) * sizeof(uint32_t);
}

/* The array is empty. */
static bool resize(struct bottom *bottom, size_t capacity)
{
    struct entry *block = malloc(block_size(capacity));
    if (block == NULL)
        return false;
    free(bottom->start);
    bottom->start = block;
    bottom->front = bottom->end = block + capacity;
    bottom->scratch = bottom->end;
    bottom->counters = (uint32_t *)(bottom->scratch + capacity);
    return true;
}

bool bottom_init(struct bottom *bottom)
{
    bottom->start = NULL;
    if (heap_init(&bottom->heap, 0) && resize(bottom, LEAST_CAPACITY))
        return true;
    heap_destroy(&bottom->heap);
    return false;
}

void bottom_destroy(struct bottom *bottom)
{
    heap_destroy(&bottom->heap);
    free(bottom->start);
}

bool bottom_insert(struct bottom *bottom, struct entry entry)
{
    bool far = bottom->end - bottom->front > REACH && entry_before(bottom->front[REACH], entry);
    if (far || bottom->front == bottom->start)
        return heap_insert(&bottom->heap, entry);
    struct entry *hole = --bottom->front;
    for (; entry_before(hole[1], entry); hole++)
        hole[0] = hole[1];
    *hole = entry;
    return true;
}

bool bottom_fill(struct bottom *bottom, struct bucket *bucket, struct chunks *chunks)
{
    size_t count = bucket->count;
    size_t needed = count + CHUNK_ENTRIES; /* to gather whole chunks, and for arrivals */
    if (count > UINT32_MAX || (needed > capacity_of(bottom) && !resize(bottom, needed + count / 2)))
        return false;
    bottom->front = bottom->end - count;
    sort_entries(bottom->front, bucket_gather(bucket, bottom->scratch, chunks), count,
                 bottom->counters);
    return true;
}

void bottom_drain(struct bottom *bottom, struct bucket *bucket, struct chunks *chunks)
{
    while (bottom->front < bottom->end)
        bucket_add(bucket, *bottom->front++, chunks);
    for (size_t i = 0; i < heap_count(&bottom->heap); i++)
        bucket_add(bucket, heap_entries(&bottom->heap)[i], chunks);
    heap_clear(&bottom->heap);
}

static bool heap_is_first(const struct bottom *bottom)
{
    return heap_count(&bottom->heap) > 0 &&
           entry_before(*heap_entries(&bottom->heap), *bottom->front);
}

struct event *bottom_take(struct bottom *bottom, double limit)
{
    if (heap_is_first(bottom))
        return heap_take(&bottom->heap, limit);
    return bottom->front->time <= limit ? bottom->front++->event : NULL;
}

double bottom_floor(const struct bottom *bottom)
{
    return heap_is_first(bottom) ? heap_floor(&bottom->heap) : bottom->front->time;
}

void bottom_trim(struct bottom *bottom)
{
    heap_trim(&bottom->heap);
    if (capacity_of(bottom) > LEAST_CAPACITY)
        resize(bottom, LEAST_CAPACITY); /* without memory, it keeps the array that it has */
}

size_t bottom_memory(const struct bottom *bottom)
{
    return block_size(capacity_of(bottom)) + heap_memory(&bottom->heap);
}
