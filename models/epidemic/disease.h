/* How the disease runs its course and spreads within one location. */
#ifndef MODELS_EPIDEMIC_DISEASE_H
#define MODELS_EPIDEMIC_DISEASE_H

#include <pdes/model.h>

#include "epidemic/residents.h"

struct disease {
    double transmissibility;
    uint32_t dwell[STAGES]; /* both for the four infected stages only */
    double infectivity[STAGES];

    /* The chances of where an infection leads. The rest incubate. */
    double unvaccinated_latent;
    double vaccinated_latent;
    double vaccinated_recovered;

    uint32_t refresh_interval;
    uint64_t seed; /* varies the disease's draws beyond the run's seed */
};

/* Moves on those whose time in a stage is up, and then exposes the uninfected to the rest. */
void disease_refresh(pdes_lp_t *lp, const struct disease *disease, struct residents *residents,
                     uint32_t now);

#endif
