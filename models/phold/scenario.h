/* PHOLD as a WARPED file describes it: whole delays, and each LP with its own outputs. */
#ifndef MODELS_PHOLD_SCENARIO_H
#define MODELS_PHOLD_SCENARIO_H

#include <pdes/model.h>
#include <pdes/text.h>

#include "common/array.h"

#define PHOLD_LP_LIMIT 100000000
#define PHOLD_START_EVENT_LIMIT 1000000
#define PHOLD_STATE_LIMIT (64 << 20)
#define SCENARIO_LOOKAHEAD 1 /* the least whole delay */

#define DISTRIBUTION_NAMES "UNIFORM|POISSON|EXPONENTIAL|NORMAL|BINOMIAL|FIXED"

enum distribution {
    DISTRIBUTION_UNIFORM,
    DISTRIBUTION_POISSON,
    DISTRIBUTION_EXPONENTIAL,
    DISTRIBUTION_NORMAL,
    DISTRIBUTION_BINOMIAL,
    DISTRIBUTION_FIXED,
};

struct process {
    uint64_t state_size;
    uint64_t grain;      /* nanoseconds */
    size_t first_output; /* in `outputs` */
    uint32_t output_count;
};

struct hot_spot {
    double after; /* ascends from one hot spot to the next */
    size_t first_member;
    uint32_t member_count;
};

struct scenario {
    uint32_t lp_count;
    uint32_t density; /* start events of each LP */
    enum distribution distribution;
    double parameter;

    /* If generated, one process stands for all, and its outputs are the next LPs round a ring. */
    bool generated;
    ARRAY(struct process) processes;
    ARRAY(pdes_id_t) outputs;

    uint32_t hot_weight;
    ARRAY(struct hot_spot) hot_spots;
    ARRAY(pdes_id_t) members; /* each hot spot's ascend */

    uint32_t open_line; /* that of the last word, if no newline follows; otherwise 0 */

    /* Results. */
    pdes_id_t busiest_lp;
    uint64_t busiest_events;
};

/* An input_parser_t for a zeroed scenario. */
int scenario_parse(pdes_text_t *text, void *into);
void scenario_destroy(struct scenario *scenario);

void scenario_describe(struct scenario *scenario, pdes_model_t *model);

#endif
