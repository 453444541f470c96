/* A growing ladder's bottom: its earliest events, sorted.
 *
 * They are in an array that is sorted once and read from the front. An event that arrives later is
 * put in its place if that is near the front, and otherwise waits in a heap beside the array. So
 * no arrival costs more than a heap's, however many events share a time. The array's last event is
 * always the last of all: one that would follow it belongs elsewhere.
 */
#ifndef PDES_QUEUE_BOTTOM_H
#define PDES_QUEUE_BOTTOM_H

#include "queue/bucket.h"
#include "queue/heap.h"

struct bottom {
    struct entry *front;
    struct entry *end;
    struct heap heap;
    struct entry *start; /* of the array, and of one block with the two below */
    struct entry *scratch;
    uint32_t *counters;
};

/* These three return false without memory, and then change nothing. */
bool bottom_init(struct bottom *bottom);
bool bottom_insert(struct bottom *bottom, struct entry entry); /* which it covers */
/* Moves a bucket into an empty bottom. */
bool bottom_fill(struct bottom *bottom, struct bucket *bucket, struct chunks *chunks);

/* Moves everything into a bucket. There are spare chunks enough. */
void bottom_drain(struct bottom *bottom, struct bucket *bucket, struct chunks *chunks);
/* The earliest event if its time is at most `limit`, or else NULL. The bottom is not empty. */
struct event *bottom_take(struct bottom *bottom, double limit);
double bottom_floor(const struct bottom *bottom);

/* Gives back what an empty bottom has grown by. */
void bottom_trim(struct bottom *bottom);
size_t bottom_memory(const struct bottom *bottom);
void bottom_destroy(struct bottom *bottom);

static inline bool bottom_is_empty(const struct bottom *bottom)
{
    return bottom->front == bottom->end;
}

static inline bool bottom_covers(const struct bottom *bottom, struct entry entry)
{
    return !bottom_is_empty(bottom) && entry_before(entry, bottom->end[-1]);
}

static inline size_t bottom_count(const struct bottom *bottom)
{
    return (size_t)(bottom->end - bottom->front) + heap_count(&bottom->heap);
}

#endif
