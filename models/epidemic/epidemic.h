/* An epidemic among people who travel: one LP for each location. */
#ifndef MODELS_EPIDEMIC_EPIDEMIC_H
#define MODELS_EPIDEMIC_EPIDEMIC_H

#include "epidemic/world.h"

/* The record that a location writes as it starts and after each refresh; or the sum of all. */
struct census {
    uint64_t infections, departures, arrivals; /* so far */
    uint32_t people[STAGES];
};

void epidemic_describe(struct world *world, pdes_model_t *model);

#endif
