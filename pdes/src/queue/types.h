/* The implementations behind queue_type_of(). */
#ifndef PDES_QUEUE_TYPES_H
#define PDES_QUEUE_TYPES_H

#include "queue/queue.h"

extern const struct queue_type queue_heap;
extern const struct queue_type queue_rbtree;
extern const struct queue_type queue_splay;
extern const struct queue_type queue_ladder;
extern const struct queue_type queue_token_ladder; /* what `ladder` creates for tokens */
extern const struct queue_type queue_lockfree_ladder;

#endif
