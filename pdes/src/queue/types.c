#include "queue/types.h"

const struct queue_type *queue_type_of(pdes_queue_type_t type)
{
    switch (type) {
    case PDES_QUEUE_HEAP:
        return &queue_heap;
    default:
        return NULL;
    }
}
