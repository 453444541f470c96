#include "queue/prefetch.h"

#include "core/pages.h"

enum {
    /* Hints are one to two batches ahead of the front, and prefetches a batch ahead of them. */
    BATCH = 16,
    CACHED = 512, /* events that stay in the cache without help */
};

void prefetcher_start(struct prefetcher *prefetcher, const struct bottom *bottom,
                      const struct bucket *coming, size_t events)
{
    prefetcher->hinted = prefetcher->fetched = events > CACHED ? bottom->front : bottom->end;
    prefetcher->coming = coming ? coming->newest : NULL;
}

static const struct entry *ahead(const struct bottom *bottom, ptrdiff_t batches)
{
    ptrdiff_t count = batches * BATCH;
    return bottom->end - bottom->front > count ? bottom->front + count : bottom->end;
}

/* Returns the one after it, of which only the link is on its way. */
static const struct chunk *fetch_chunk(const struct chunk *chunk)
{
    for (size_t offset = sizeof *chunk - 1; offset >= CACHE_LINE; offset -= CACHE_LINE)
        __builtin_prefetch((const char *)chunk + offset);
    __builtin_prefetch(chunk->older);
    return chunk->older;
}

const struct entry *prefetcher_advance(struct prefetcher *prefetcher, const struct bottom *bottom,
                                       struct soon *soon)
{
    if (prefetcher->hinted < bottom->end && prefetcher->hinted <= ahead(bottom, 1)) {
        const struct entry *end = ahead(bottom, 3);
        for (const struct entry *entry = prefetcher->fetched; entry < end; entry++)
            __builtin_prefetch(entry->event);
        prefetcher->fetched = end;
        if (prefetcher->coming != NULL)
            prefetcher->coming = fetch_chunk(prefetcher->coming);
        soon->entries = prefetcher->hinted > bottom->front ? prefetcher->hinted : bottom->front;
        prefetcher->hinted = ahead(bottom, 2);
        soon->count = (size_t)(prefetcher->hinted - soon->entries);
    }
    return prefetcher->hinted < bottom->end ? prefetcher->hinted - BATCH : bottom->end;
}
