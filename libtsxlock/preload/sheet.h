/* A thread's sheet of counters. Only that thread writes it, so counting takes no locked
 * instruction, and conflicts with no transaction. */
#ifndef TSXLOCK_PRELOAD_SHEET_H
#define TSXLOCK_PRELOAD_SHEET_H

#include "preload.h"

#pragma GCC visibility push(hidden)

/* Returns NULL if living threads have them all. */
struct record_sheet *claim_sheet(uint64_t thread);

struct record_counter *make_counter(struct record_counter *first_choice, uint64_t key);

#pragma GCC visibility pop

/* The calling thread's counter for a site. It lasts until the thread asks for another. */
static ALWAYS_INLINE struct record_counter *counter_for(uint64_t key)
{
    struct record_counter *counter =
        &self.sheet->counters[index_below(scatter(key), SHEET_COUNTERS)];
    return likely(counter->label >> SITE_BITS == key) ? counter : make_counter(counter, key);
}

static inline struct record_counter *counter_labelled(uint64_t label)
{
    return counter_for(label >> SITE_BITS);
}

static inline uint32_t label_site(uint64_t label)
{
    return label % RECORD_SITES;
}

static inline uint32_t label_group(uint64_t label)
{
    return site_group(label >> SITE_BITS);
}

#endif
