/* Sorts a bucket by counting, with few branches that depend on the keys. */
#ifndef PDES_QUEUE_SORT_H
#define PDES_QUEUE_SORT_H

#include "queue/entry.h"

/* The counters that sorting up to `count` entries needs. */
size_t sort_counters(size_t count);

/* Puts the entries of `from` into `to`, earliest first, and leaves `from` spoilt. Takes linear
 * time, also when times are equal, and is the only step of a ladder that looks at such events. */
void sort_entries(struct entry *to, struct entry *from, size_t count, uint32_t *counters);

#endif
