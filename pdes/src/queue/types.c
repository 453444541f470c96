#include "queue/types.h"

const struct queue_type *queue_type_of(pdes_queue_type_t type)
{
    static const struct queue_type *const types[] = {
        [PDES_QUEUE_HEAP] = &queue_heap,
        [PDES_QUEUE_RBTREE] = &queue_rbtree,
        [PDES_QUEUE_SPLAY] = &queue_splay,
        [PDES_QUEUE_LADDER] = &queue_ladder,
        [PDES_QUEUE_LOCKFREE_LADDER] = &queue_lockfree_ladder,
    };
    return (size_t)type < sizeof types / sizeof *types ? types[type] : NULL;
}
