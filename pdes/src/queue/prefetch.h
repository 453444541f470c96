/* Brings what a growing ladder will soon read into the cache, a batch at a time: the events of its
 * bottom, and the chunks of its next bucket. */
#ifndef PDES_QUEUE_PREFETCH_H
#define PDES_QUEUE_PREFETCH_H

#include "queue/bottom.h"
#include "queue/queue.h"

struct prefetcher {
    const struct entry *hinted;  /* the bottom's entries up to here have been given as hints */
    const struct entry *fetched; /* and their events up to here have been prefetched */
    const struct chunk *coming;  /* the next chunk to prefetch */
};

/* For a bottom that has just been filled. `coming` is the next bucket, or NULL, and `events` the
 * size of the whole queue. */
void prefetcher_start(struct prefetcher *prefetcher, const struct bottom *bottom,
                      const struct bucket *coming, size_t events);

/* Sets `*soon` if a batch is due. Returns where the bottom's front will be when the next one is. */
const struct entry *prefetcher_advance(struct prefetcher *prefetcher, const struct bottom *bottom,
                                       struct soon *soon);

#endif
