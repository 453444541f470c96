/* The counts of every call site, for each class that it has locked. */
#ifndef TSXLOCK_PROFILE_SITES_H
#define TSXLOCK_PROFILE_SITES_H

#include <tsxlock/stats.h>

/* How many sites each CPU counts by itself. CPUs share the counts of any more. */
#define TSX_SITES_PER_CPU 4096

struct tsx_site {
    const void *address; /* that the call returns to */
    tsx_stats_t stats;
    uint64_t wait_ns;
};

/* Returns true if this site and class may be new. */
bool tsx_sites_record(const tsx_acquisition_t *acquisition);

/* Visits partial counts: one site can come several times. The visitor must not record. */
void tsx_sites_each(void (*visit)(const struct tsx_site *site, void *context), void *context);

/* Acquisitions that went uncounted for lack of memory. */
uint64_t tsx_sites_dropped(void);

/* Only for the child of a fork, which has one thread. */
void tsx_sites_forget(void);

bool tsx_sites_same_class(const tsx_stats_t *a, const tsx_stats_t *b);

#endif
