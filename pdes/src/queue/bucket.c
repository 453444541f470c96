#include "queue/bucket.h"

#include <string.h>

void bucket_move(struct bucket *bucket, struct chunks *chunks)
{
    for (struct chunk **link = &bucket->newest; *link != NULL; link = &(*link)->older) {
        struct chunk *copy = chunks_take(chunks);
        *copy = **link;
        *link = copy;
    }
}

struct entry *bucket_gather(struct bucket *bucket, struct entry *room, struct chunks *chunks)
{
    if (bucket->count <= CHUNK_ENTRIES) {
        bucket_drop_newest(bucket, chunks);
        return chunks->spare->entries;
    }
    while (bucket->count > 0) {
        bucket_drop_newest(bucket, chunks);
        memcpy(room + bucket->count, chunks->spare->entries, sizeof chunks->spare->entries);
    }
    return room;
}

void bucket_spread(struct bucket *bucket, const struct span *span, struct bucket *buckets,
                   struct chunks *chunks)
{
    while (bucket->count > 0) {
        const struct entry *entries = bucket->newest->entries;
        for (size_t i = 0, count = bucket_newest_count(bucket); i < count; i++)
            bucket_add(&buckets[span_bucket(span, entries[i].time)], entries[i], chunks);
        bucket_drop_newest(bucket, chunks);
    }
}

void bucket_survey(const struct bucket *bucket, struct survey *survey)
{
    struct entry least = bucket->newest->entries[0];
    struct entry most = least;
    size_t stride = bucket->count / SURVEY_SAMPLES + 1;
    size_t sample = 0;
    size_t count = bucket_newest_count(bucket);
    survey->sampled = 0;
    for (const struct chunk *chunk = bucket->newest; chunk != NULL; chunk = chunk->older) {
        for (size_t i = 0; i < count; i++) {
            uint64_t key = chunk->entries[i].key;
            least.key = key < least.key ? key : least.key;
            most.key = key > most.key ? key : most.key;
        }
        for (; sample < count; sample += stride)
            survey->samples[survey->sampled++] = chunk->entries[sample].time;
        sample -= count;
        count = CHUNK_ENTRIES;
    }
    survey->count = bucket->count;
    survey->least = least.time;
    survey->most = most.time;
}

struct entry *bucket_earliest(const struct bucket *bucket)
{
    struct entry *earliest = bucket->newest->entries;
    size_t count = bucket_newest_count(bucket);
    for (struct chunk *chunk = bucket->newest; chunk != NULL; chunk = chunk->older) {
        for (size_t i = 0; i < count; i++)
            if (entry_before(chunk->entries[i], *earliest))
                earliest = &chunk->entries[i];
        count = CHUNK_ENTRIES;
    }
    return earliest;
}

void bucket_erase(struct bucket *bucket, struct entry *entry, struct chunks *chunks)
{
    size_t count = bucket_newest_count(bucket);
    *entry = bucket->newest->entries[count - 1];
    if (count == 1)
        bucket_drop_newest(bucket, chunks);
    else
        bucket->count--;
}
