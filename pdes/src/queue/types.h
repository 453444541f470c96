/* The implementations behind queue_type_of(). */
#ifndef PDES_QUEUE_TYPES_H
#define PDES_QUEUE_TYPES_H

#include "queue/queue.h"

extern const struct queue_type queue_heap;

#endif
