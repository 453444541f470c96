/* A chip of cores that run random instructions, each with a bank of memory, after Beckmann and
 * others. Time is in cycles. LP i is core i with its slice of the ring; a monolithic interconnect,
 * with all the banks, is one more LP. */
#ifndef MODELS_MULTICORE_MULTICORE_H
#define MODELS_MULTICORE_MULTICORE_H

#include <pdes/model.h>

#include "multicore/decoder.h"

enum interconnect {
    INTERCONNECT_RING,
    INTERCONNECT_MONOLITHIC,
    INTERCONNECT_NONE, /* each core uses only its own bank */
};

struct core_counts {
    uint64_t instructions, writes;
    uint64_t reads, read_cycles; /* of the reads that have been answered */
};

struct multicore {
    uint64_t cores;
    int interconnect;
    uint64_t latency; /* of one hop */
    uint64_t reach;   /* how far from its own bank a core's accesses go */
    double read_share, write_share;
    struct decoder *decoder; /* makes the cores heavy; or NULL */

    struct core_counts total; /* at the end */
};

void multicore_describe(struct multicore *chip, pdes_model_t *model);

#endif
