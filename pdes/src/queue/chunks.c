#include "queue/chunks.h"

#include <stdlib.h>

#include "core/pages.h"

struct chunk_slab {
    struct chunk_slab *next;
    size_t bytes;
    struct chunk chunks[];
};

/* A small queue grows by a quarter. A large one takes a huge page, for the sake of the TLB. */
static size_t slab_bytes(const struct chunks *chunks, size_t missing)
{
    size_t bytes = missing * sizeof(struct chunk);
    bytes = sizeof(struct chunk_slab) + (bytes > chunks->bytes / 4 ? bytes : chunks->bytes / 4);
    return chunks->bytes + bytes > HUGE_PAGE / 2 ? HUGE_PAGE : bytes;
}

bool chunks_grow(struct chunks *chunks, size_t spares)
{
    while (chunks->spares < spares) {
        size_t bytes = slab_bytes(chunks, spares - chunks->spares);
        struct chunk_slab *slab = bytes == HUGE_PAGE ? pages_map(bytes) : malloc(bytes);
        if (slab == NULL)
            return false;
        slab->next = chunks->slabs;
        slab->bytes = bytes;
        chunks->slabs = slab;
        chunks->bytes += bytes;
        for (size_t index = (bytes - sizeof *slab) / sizeof(struct chunk); index > 0; index--)
            chunks_give(chunks, &slab->chunks[index - 1]);
    }
    return true;
}

void chunks_destroy(struct chunks *chunks)
{
    while (chunks->slabs != NULL) {
        struct chunk_slab *slab = chunks->slabs;
        chunks->slabs = slab->next;
        if (slab->bytes == HUGE_PAGE)
            pages_unmap(slab, slab->bytes);
        else
            free(slab);
    }
}
