/* Statistics added up by class name and backend. Every call needs the registry. */
#ifndef TSXLOCK_TOTALS_H
#define TSXLOCK_TOTALS_H

#include "libtsxlock/internal/basics.h"

#pragma GCC visibility push(hidden)

/* All zeroes is empty. */
struct totals {
    tsx_stats_t *items; /* in the order of their first parts */
    uint32_t count;
    uint32_t capacity; /* 0, or a power of two */
    uint32_t *index;   /* a hash table of twice that many cells: an item's number plus 1, or 0 */
};

/* Returns 0, or ENOMEM with nothing changed. */
int tsxlock_add_to_totals(struct totals *totals, const tsx_stats_t *part);
void tsxlock_free_totals(struct totals *totals);

#pragma GCC visibility pop

#endif
