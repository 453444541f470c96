/* PHOLD: a fixed population of events that hop between LPs, each causing one more. */
#ifndef MODELS_PHOLD_PHOLD_H
#define MODELS_PHOLD_PHOLD_H

#include <pdes/model.h>

struct phold {
    uint64_t lps;
    uint64_t start_events; /* of each LP */
    double remote;         /* the chance that a destination is drawn, and not the sender */
    double lookahead;
    double mean;    /* of the whole delay */
    uint64_t grain; /* nanoseconds */
    uint64_t state_size;

    uint64_t hot_lps; /* the width of the hot spot; 0 for none */
    double hot_share; /* of the drawn destinations */
    double hot_dwell; /* the time after which it moves on by its width */
};

void phold_describe(struct phold *phold, pdes_model_t *model);

#endif
