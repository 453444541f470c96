#include "epidemic/world.h"

#include <math.h>
#include <stdlib.h>

static const struct disease stock_disease = {
    .transmissibility = 0.12,
    .dwell = {[LATENT] = 200, [INCUBATING] = 100, [INFECTIOUS] = 400, [ASYMPT] = 200},
    .infectivity = {[LATENT] = 0, [INCUBATING] = 0.3, [INFECTIOUS] = 1, [ASYMPT] = 0.5},
    .unvaccinated_latent = 0.2,
    .vaccinated_latent = 0.9,
    .vaccinated_recovered = 0.5,
    .refresh_interval = 50,
};

const struct network_plan world_stock_plan = {NETWORK_WATTS_STROGATZ, .degree = 8, .rewiring = 0.1};

struct range {
    uint32_t least, most;
};

static uint32_t draw_within(uint64_t *stream, struct range range)
{
    return range.least + (uint32_t)(pdes_random_next(stream) % (range.most - range.least + 1));
}

/* With the stock values, one refresh infects everybody who can be infected. So an outbreak starts
 * small, and its first cases cause about 1.5 more each, however crowded the locations are. */
static void tame(struct world *world, double people_per_location)
{
    world->disease.transmissibility = 0.011 / fmax(people_per_location, 1);
    world->disease.refresh_interval = 10;
    world->stage_shares[INFECTIOUS] = 0.005;
    world->stage_shares[UNINFECTED] = 1 - world->stage_shares[INFECTIOUS];
}

bool world_generate(struct world *world, enum scenario_kind scenario, uint32_t locations,
                    uint32_t people, uint64_t seed)
{
    world->generated = true;
    world->disease = stock_disease;
    world->plan = world_stock_plan;

    struct range hub_times = {50, 400};
    struct range departure_intervals = {500, 1500};
    if (scenario == SCENARIO_OUTBREAK) {
        tame(world, (double)people / locations);
        departure_intervals = (struct range){10, 30};
    } else {
        for (enum stage stage = 0; stage < STAGES; stage++)
            world->stage_shares[stage] = 1.0 / STAGES;
    }

    if (!array_reserve(&world->locations, locations))
        return false;
    for (uint32_t i = 0; i < locations; i++) {
        struct location location = {.people = people / locations + (i < people % locations)};
        location.hub_time = draw_within(&seed, hub_times);
        location.departure_interval = draw_within(&seed, departure_intervals);
        world->locations.items[world->locations.count++] = location;
    }
    return true;
}

bool world_complete(struct world *world, uint64_t seed)
{
    for (size_t i = 0; i < world->locations.count; i++) {
        world->locations.items[i].people_before = world->population;
        world->population += world->locations.items[i].people;
    }
    struct network_plan plan = world->plan;
    plan.seed ^= pdes_random_next(&seed);
    return network_build(&world->network, (uint32_t)world->locations.count, &plan);
}

void world_destroy(struct world *world)
{
    free(world->locations.items);
    free(world->people.items);
    names_destroy(&world->names);
    network_destroy(&world->network);
}
