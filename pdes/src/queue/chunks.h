/* The memory of a growing ladder's buckets: chunks of entries, cut from slabs. */
#ifndef PDES_QUEUE_CHUNKS_H
#define PDES_QUEUE_CHUNKS_H

#include "queue/entry.h"

enum {
    CHUNK_ENTRIES = 32
};

/* Its size is no power of two, which spreads the chunks over the sets of a cache. */
struct chunk {
    struct chunk *older;
    _Alignas(sizeof(struct entry)) struct entry entries[CHUNK_ENTRIES];
};

/* All zeroes is none. */
struct chunks {
    struct chunk *spare;
    size_t spares;
    struct chunk_slab *slabs;
    size_t bytes;
};

/* The slow half of the next function. */
bool chunks_grow(struct chunks *chunks, size_t spares);

/* Makes sure of so many spare chunks. Returns false without memory. */
static inline bool chunks_reserve(struct chunks *chunks, size_t spares)
{
    return chunks->spares >= spares || chunks_grow(chunks, spares);
}

/* Frees every chunk, in use or not. */
void chunks_destroy(struct chunks *chunks);

/* There is a spare one. */
static inline struct chunk *chunks_take(struct chunks *chunks)
{
    struct chunk *chunk = chunks->spare;
    chunks->spare = chunk->older;
    chunks->spares--;
    return chunk;
}

/* Its entries stay as they are until it is taken again. */
static inline void chunks_give(struct chunks *chunks, struct chunk *chunk)
{
    chunk->older = chunks->spare;
    chunks->spare = chunk;
    chunks->spares++;
}

#endif
