/* What a record holds, by the locks that a person would recognize. It lasts until tsx-run ends. */
#ifndef TOOLS_RUN_PROFILE_H
#define TOOLS_RUN_PROFILE_H

#include "names.h"
#include "run.h"

struct site {
    const struct record_site *recorded;
    uint64_t counts[COUNTS]; /* with what the sheets still held */
    uint32_t stack, group;
    enum call_kind call;
    json_t *place;
    struct site *next; /* of the same lock */
};

/* The groups of one variable, or of one place. A condition variable is one of these too. */
struct lock {
    const char *name; /* unique among the locks, or among the conditions */
    enum object_kind kind;
    enum origin origin; /* never ORIGIN_STATICS */
    json_t *created_at; /* a place, or NULL */
    uint64_t objects;
    bool swapped, on_glibc, crosses_processes,
        bypassed; /* each is true if it is of any of its groups */
    struct histogram waits, holds;
    uint64_t counts[COUNTS]; /* of all its sites */
    struct site *sites;
    json_t *json;        /* its entry in the document */
    struct tally *tally; /* under --predict */
    struct lock *next;
};

struct profile {
    const struct run *run;
    const struct record *record;
    struct names *names;
    json_t *document; /* the result file */

    /* Those that were used, by time waited and then by time held. */
    struct lock **locks, **conditions;
    size_t lock_count, condition_count;

    struct site *sites;
    size_t site_count;
    uint64_t unplaced; /* calls whose site found no room */

    /* By the record's ids. NULL for one that was not used. */
    struct lock *lock_of_group[RECORD_GROUPS];
    struct site *site_of_id[RECORD_SITES];

    uint8_t wrappers[RECORD_STACKS]; /* as in struct record_site, from all of a stack's sites */
};

/* How many calls at the inner end of a stack were seen to be wrappers. */
static inline size_t profile_wrappers(const struct profile *profile, uint32_t stack)
{
    const size_t known = profile->wrappers[stack % RECORD_STACKS];
    return known > 0 ? known - 1 : 0;
}

/* As names_place(), with the wrappers that the stack's sites have shown. */
json_t *profile_place(const struct profile *profile, uint32_t stack, enum tsx_deed deed);

/* Adds a sentence to the document's `limits`. */
void profile_add_limit(const struct profile *profile, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

void add_counts(uint64_t *total, const uint64_t *part, size_t count);

/* The order of locks and of sites, as qsort() wants it. */
int worst_counts_first(const uint64_t a[COUNTS], const uint64_t b[COUNTS]);

#endif
