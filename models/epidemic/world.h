/* All that stays constant during an epidemic. Time is in whole ticks. */
#ifndef MODELS_EPIDEMIC_WORLD_H
#define MODELS_EPIDEMIC_WORLD_H

#include <pdes/text.h>

#include "common/names.h"
#include "epidemic/disease.h"
#include "epidemic/network.h"

#define WORLD_LOCATION_LIMIT 10000000
#define WORLD_PEOPLE_LIMIT 100000000
#define WORLD_TIME_LIMIT 4000000000U /* people keep their times in 32 bits */

struct location {
    uint32_t people;
    uint32_t hub_time; /* a trip takes the sum of its two ends' */
    uint32_t departure_interval;
    uint32_t people_before; /* on the ring */

    /* From a file only. */
    uint32_t first_person;
    uint32_t name; /* "location,region" */
};

enum scenario_kind {
    SCENARIO_OUTBREAK, /* a few cases, and a disease that takes its time */
    SCENARIO_WARPED,   /* the values of WARPED's generator */
};

struct world {
    struct disease disease;
    struct network_plan plan;
    ARRAY(struct location) locations; /* in the order of the ring; an LP each */
    uint32_t population;

    /* A file lists its people. Otherwise each location draws its own as it starts, in parallel. */
    bool generated;
    double stage_shares[STAGES];
    ARRAY(struct traveller) people;
    struct names names;
    bool wants_capture; /* the file asks for counts by location */

    struct network network;
};

extern const struct network_plan world_stock_plan;

/* Each fills in a zeroed world, but for the network. The first returns false if memory ran out;
 * the second is an input_parser_t for WARPED's XML. */
bool world_generate(struct world *world, enum scenario_kind scenario, uint32_t locations,
                    uint32_t people, uint64_t seed);
int world_parse(pdes_text_t *text, void *into);

/* Builds the network from the plan. Returns false if memory ran out. */
bool world_complete(struct world *world, uint64_t seed);
void world_destroy(struct world *world);

#endif
