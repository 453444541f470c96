/* RAID-5 arrays under a closed load. A source asks its fork for a run of stripe units; the fork
 * asks the disks that hold them; and once the last disk has replied, the source asks again.
 *
 * LPs are numbered as the file lists them: disks, forks, sources. Time is in whole milliseconds.
 */
#ifndef MODELS_RAID_RAID_H
#define MODELS_RAID_RAID_H

#include <stdio.h>

#include <pdes/model.h>
#include <pdes/text.h>

#include "common/names.h"
#include "raid/geometry.h"

enum {
    RAID_MOST_OF_A_KIND = 1000000,
    RAID_MOST_FORK_DISKS = 4096,
    RAID_MOST_REQUESTS = 1000000000,
    RAID_LONGEST_NAME = 1024,
};

struct disk_state {
    double busy_until;
    double busy; /* the time of all accesses so far, those still queued too */
    uint64_t accesses;
    uint32_t head; /* its cylinder */
};

struct request {
    uint64_t first_unit;
    uint32_t units;
    uint32_t writes; /* a bool, as wide as leaves no padding */
};

struct source_state {
    struct request request;
    double arrival; /* of the request at the fork */
    double total_latency, longest_latency;
    uint32_t reads, writes; /* finished */
    uint32_t replies_due;
};

/* What a source writes when a request is done. */
struct completion {
    struct request request;
    double arrival;
};

struct disk {
    const struct disk_type *type;
    uint32_t fork; /* the last that lists it */
    struct disk_state final;
};

struct fork {
    uint32_t first_member;
    uint32_t width;
};

struct source {
    const struct disk_type *type; /* whose size bounds the units that it asks for */
    uint32_t fork;
    uint32_t requests;
    struct source_state final;
};

/* All zeroes is an empty one. */
struct raid {
    struct names names; /* by LP */
    ARRAY(struct disk) disks;
    ARRAY(struct fork) forks;
    ARRAY(struct source) sources;
    ARRAY(pdes_id_t) members; /* each fork's disks */
    bool writes_completions;
};

/* Reads WARPED's file. Returns 0, ENOMEM, or EINVAL with the reason in the text. Destroy the model
 * in any case. */
int raid_read(struct raid *raid, pdes_text_t *text);
void raid_destroy(struct raid *raid);

/* Writes the file of equal forks with disks of their own, to which sources are dealt in turn. */
void raid_generate(FILE *file, unsigned forks, unsigned width, unsigned sources);

/* A run fills in the final states. */
void raid_describe(struct raid *raid, pdes_model_t *model);

static inline pdes_id_t raid_first_source(const struct raid *raid)
{
    return (pdes_id_t)(raid->disks.count + raid->forks.count);
}

#endif
