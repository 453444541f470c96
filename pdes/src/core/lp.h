/* What the kernel keeps of one LP: a cache line, used by one thread at a time. */
#ifndef PDES_CORE_LP_H
#define PDES_CORE_LP_H

#include <stdalign.h>
#include <stdbool.h>
#include <stdint.h>

#include "core/pages.h"

/* All that an event changes, but for the bytes of the state. A rollback restores it whole. */
struct lp_version {
    double time;         /* of the last event */
    struct record *last; /* that event's record; dangles once `time` is below GVT */
    uint64_t random;
    uint64_t digest;
    uint32_t state_size;
    bool failed;        /* its handler is not called again */
    bool sent_past_end; /* so the run ends by time, not for lack of events */
};

struct lp {
    alignas(CACHE_LINE) struct lp_version version;
    void *state;
    struct checkpoint *checkpoint; /* of a large state */
    uint64_t sends;                /* never rolled back: see struct event */
};

_Static_assert(sizeof(struct lp) == CACHE_LINE, "an event should miss the cache once for its LP");

#endif
