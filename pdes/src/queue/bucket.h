/* A growing ladder's bucket: unsorted entries, in a list of chunks. */
#ifndef PDES_QUEUE_BUCKET_H
#define PDES_QUEUE_BUCKET_H

#include "queue/entry.h"
#include "queue/span.h"

enum {
    CHUNK_ENTRIES = 32
};

struct chunk {
    _Alignas(sizeof(struct entry)) struct chunk *older;
    _Alignas(sizeof(struct entry)) struct entry entries[CHUNK_ENTRIES];
};

/* All zeroes is empty. Only the newest chunk can be part full. */
struct bucket {
    struct chunk *newest;
    size_t count;
};

/* The chunks of one ladder. All zeroes is none. */
struct chunks {
    struct chunk *spare;
    size_t spares;
    size_t total;
};

/* Makes sure of so many spare chunks. Returns false without memory. */
bool chunks_reserve(struct chunks *chunks, size_t spares);
void chunks_free_spares(struct chunks *chunks);

static inline bool bucket_needs_chunk(const struct bucket *bucket)
{
    return bucket->count % CHUNK_ENTRIES == 0;
}

/* If the bucket needs a chunk, there is a spare one. */
static inline void bucket_add(struct bucket *bucket, struct entry entry, struct chunks *chunks)
{
    if (__builtin_expect(bucket_needs_chunk(bucket), false)) {
        struct chunk *chunk = chunks->spare;
        chunks->spare = chunk->older;
        chunks->spares--;
        chunk->older = bucket->newest;
        bucket->newest = chunk;
    }
    bucket->newest->entries[bucket->count++ % CHUNK_ENTRIES] = entry;
}

/* The entries in the newest chunk of a bucket that is not empty. */
static inline size_t bucket_newest_count(const struct bucket *bucket)
{
    return (bucket->count - 1) % CHUNK_ENTRIES + 1;
}

/* Drops the newest chunk with its entries. It stays as it is until it is used again. */
static inline void bucket_drop_newest(struct bucket *bucket, struct chunks *chunks)
{
    struct chunk *chunk = bucket->newest;
    bucket->count -= bucket_newest_count(bucket);
    bucket->newest = chunk->older;
    chunk->older = chunks->spare;
    chunks->spare = chunk;
    chunks->spares++;
}

/* Empties the bucket, and returns its entries in the order of their arrival: in `room`, or in a
 * spare chunk. `room` holds the count, rounded up to whole chunks. */
struct entry *bucket_gather(struct bucket *bucket, struct entry *room, struct chunks *chunks);
/* Empties the bucket into those of a span. There are spare chunks for each of them, and one more.
 */
void bucket_spread(struct bucket *bucket, const struct span *span, struct bucket *buckets,
                   struct chunks *chunks);

/* These take a bucket that is not empty. */
void bucket_survey(const struct bucket *bucket, struct survey *survey);
struct entry *bucket_earliest(const struct bucket *bucket);
void bucket_erase(struct bucket *bucket, struct entry *entry, struct chunks *chunks);

#endif
