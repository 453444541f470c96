/* The counts of every call site, for each class that it has locked. */
#ifndef TSXLOCK_PROFILE_SITES_H
#define TSXLOCK_PROFILE_SITES_H

#include <tsxlock/stats.h>

#include "support/call_stack.h"

/* How many sites each CPU counts by itself. CPUs share the counts of any more. */
#define TSX_SITES_PER_CPU 4096

/* How many static locks of the default class a site counts apart. Any more are counted as one. */
#define TSX_STATICS_PER_SITE 16

struct tsx_site {
    const void *address;           /* that the call returns to */
    const struct tsx_stack *stack; /* of that call, or NULL */
    uintptr_t lowest, highest;     /* of its locks, if they are static and of the default class */
    tsx_stats_t stats;
    uint64_t wait_ns;
};

/* The acquisition's `note` is its stack. Returns true if this site and class may be new. */
bool tsx_sites_record(const tsx_acquisition_t *acquisition);

/* Visits partial counts: one site can come several times. The visitor must not record. */
void tsx_sites_each(void (*visit)(const struct tsx_site *site, void *context), void *context);

/* Acquisitions that went uncounted for lack of memory. */
uint64_t tsx_sites_dropped(void);

/* Only for the child of a fork, which has one thread. */
void tsx_sites_forget(void);

#endif
