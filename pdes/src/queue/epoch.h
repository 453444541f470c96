/* One epoch of the lock-free ladder: a rung of lock-free lists, and the nodes of those lists.
 *
 * Whether a token is queued is decided by its stamp alone, one atomic word: its time, or ABSENT.
 * A node only says where to look. It is live while its LP's stamp equals its own, so changing a
 * stamp removes a node without touching a list, and a node too many does no harm. Tokens after the
 * rung's last bucket, the top, have a stamp and no node.
 *
 * No node is used twice within an epoch. So lists can be walked at any time, and have no ABA.
 */
#ifndef PDES_QUEUE_EPOCH_H
#define PDES_QUEUE_EPOCH_H

#include <stdalign.h>
#include <stdatomic.h>

#include "core/pages.h"
#include "queue/entry.h"
#include "queue/span.h"

#define STAMP_ABSENT UINT64_MAX /* above the bits of every time */

struct stamps {
    _Atomic uint64_t *words; /* by LP */
    uint32_t count;
};

/* Constant once it is in a list. */
struct epoch_node {
    uint64_t stamp;
    uint32_t lp;
    uint32_t next;
};

struct epoch {
    /* Constant from building to reuse. */
    alignas(CACHE_LINE) struct span span;
    struct epoch_node *nodes; /* first one for each LP, with the stamp that building saw */
    _Atomic uint32_t *heads;
    uint32_t capacity; /* of nodes */
    uint32_t buckets;
    atomic_bool claimed; /* by a builder, until the epoch has been replaced */

    alignas(CACHE_LINE) _Atomic uint64_t used;   /* nodes */
    alignas(CACHE_LINE) _Atomic uint32_t bottom; /* all buckets before this one are closed */
};

enum epoch_outcome {
    EPOCH_TAKEN,
    EPOCH_NOTHING,  /* within the limit */
    EPOCH_ADVANCED, /* the bottom was empty, and has moved on */
    EPOCH_OVER,
};

struct search {
    uint32_t lp;   /* of the token that was taken */
    size_t passed; /* nodes that were in the way; only added to */
};

/* Returns false without memory. The epoch is then as good as over until it is built. */
bool epoch_init(struct epoch *epoch, uint32_t tokens);
void epoch_destroy(struct epoch *epoch);
size_t epoch_memory(const struct epoch *epoch);

/* Fits the rung to the earliest tokens, and lists them. No other thread can see the epoch yet.
 * `earlier` is the start of the epoch before. */
void epoch_build(struct epoch *epoch, struct stamps stamps, double earlier);

/* Lists a token. Returns false if the epoch is out of nodes. */
bool epoch_link(struct epoch *epoch, uint32_t lp, uint64_t stamp);
/* Tries to take a token within the limit from the bottom, by making its stamp ABSENT. */
enum epoch_outcome epoch_take(struct epoch *epoch, struct stamps stamps, double limit,
                              struct search *search);

static inline double stamp_time(uint64_t stamp)
{
    return stamp == STAMP_ABSENT ? __builtin_inf() : (struct entry){.key = stamp}.time;
}

#endif
