/* A growing ladder's bucket: unsorted entries, in a list of chunks. */
#ifndef PDES_QUEUE_BUCKET_H
#define PDES_QUEUE_BUCKET_H

#include "queue/chunks.h"
#include "queue/span.h"

/* All zeroes is empty. Only the newest chunk can be part full. */
struct bucket {
    struct chunk *newest;
    size_t count;
};

/* There is a spare chunk, in case it needs one. */
static inline void bucket_add(struct bucket *bucket, struct entry entry, struct chunks *chunks)
{
    if (__builtin_expect(bucket->count % CHUNK_ENTRIES == 0, false)) {
        struct chunk *chunk = chunks_take(chunks);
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

/* Drops the newest chunk with its entries. */
static inline void bucket_drop_newest(struct bucket *bucket, struct chunks *chunks)
{
    struct chunk *chunk = bucket->newest;
    bucket->count -= bucket_newest_count(bucket);
    bucket->newest = chunk->older;
    chunks_give(chunks, chunk);
}

/* Empties the bucket, and returns its entries in the order of their arrival: in `room`, or in a
 * spare chunk. `room` holds the count, rounded up to whole chunks. */
struct entry *bucket_gather(struct bucket *bucket, struct entry *room, struct chunks *chunks);
/* Empties the bucket into those of a span. There are spare chunks for each of them, and one more.
 */
void bucket_spread(struct bucket *bucket, const struct span *span, struct bucket *buckets,
                   struct chunks *chunks);

/* Copies the bucket into other chunks, of which enough are spare, and leaves the old ones. */
void bucket_move(struct bucket *bucket, struct chunks *chunks);

/* These take a bucket that is not empty. */
void bucket_survey(const struct bucket *bucket, struct survey *survey);
struct entry *bucket_earliest(const struct bucket *bucket);
void bucket_erase(struct bucket *bucket, struct entry *entry, struct chunks *chunks);

#endif
