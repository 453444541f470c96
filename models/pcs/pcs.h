/* A cellular network on a torus: one LP for each cell, and one pending event for each portable. */
#ifndef MODELS_PCS_PCS_H
#define MODELS_PCS_PCS_H

#include <pdes/model.h>

/* The state of a cell, or the sum of all. */
struct cell {
    uint64_t busy_channels;
    double channel_time; /* the times of all releases, less those of all seizures */
    uint64_t attempts, blocked, completed;
    uint64_t handoffs, dropped;
};

struct pcs {
    uint64_t width, height;
    uint64_t channels;
    uint64_t portables; /* in each cell at first */

    /* Means of exponential times. */
    double gap; /* from the end of a call, or a failed one, to the next attempt */
    double duration;
    double stay; /* in one cell; 0 if nobody moves */

    struct cell total; /* at the end */
};

void pcs_describe(struct pcs *pcs, pdes_model_t *model);

#endif
