#include "epidemic/epidemic.h"

#include <math.h>

enum message_kind {
    REFRESH,
    DEPARTURE,
    ARRIVAL,
};

struct message {
    enum message_kind kind;
    struct traveller traveller; /* who arrives */
};

_Static_assert(sizeof(struct message) == 16, "a payload has no padding");

static void remind(pdes_lp_t *lp, enum message_kind kind, uint32_t delay)
{
    struct message message = {.kind = kind};
    pdes_send(lp, pdes_self(lp), delay, &message, sizeof message);
}

static void take_census(pdes_lp_t *lp)
{
    const struct residents *residents = pdes_state(lp);
    struct census census = {residents->infections, residents->departures, residents->arrivals, {0}};
    for (enum stage stage = 0; stage < STAGES; stage++)
        census.people[stage] = residents_in(residents, stage);
    pdes_write(lp, &census, sizeof census);
}

static struct traveller draw_person(pdes_lp_t *lp, const struct world *world)
{
    struct traveller drawn = {0};
    uint32_t traits = (uint32_t)pdes_below(lp, 200);
    drawn.person.vaccinated = traits & 1;
    drawn.person.susceptibility = (traits / 2 * (uint32_t)(FULLY_SUSCEPTIBLE / 100)) & INT32_MAX;
    double draw = pdes_uniform(lp);
    while (drawn.stage < RECOVERED && draw >= world->stage_shares[drawn.stage])
        draw -= world->stage_shares[drawn.stage++];
    return drawn;
}

static void start(pdes_lp_t *lp, const void *data)
{
    const struct world *world = data;
    const struct location *here = &world->locations.items[pdes_self(lp)];
    struct residents *residents = pdes_resize_state(lp, residents_size(here->people));
    if (!residents)
        return;
    for (uint32_t i = 0; i < here->people; i++)
        residents_add(residents, world->generated ? draw_person(lp, world)
                                                  : world->people.items[here->first_person + i]);
    take_census(lp);
    remind(lp, REFRESH, world->disease.refresh_interval);
    remind(lp, DEPARTURE, here->departure_interval);
}

static void depart(pdes_lp_t *lp, const struct world *world)
{
    pdes_id_t self = pdes_self(lp);
    struct residents *residents = pdes_state(lp);
    uint32_t people = residents_count(residents);
    uint32_t neighbours = network_degree(&world->network, self);
    if (people == 0 || neighbours == 0)
        return;

    pdes_id_t there =
        network_neighbour(&world->network, self, (uint32_t)pdes_below(lp, neighbours));
    struct message message = {ARRIVAL,
                              residents_remove(residents, (uint32_t)pdes_below(lp, people))};
    residents->departures++;
    const struct location *locations = world->locations.items;
    double trip = (double)locations[self].hub_time + locations[there].hub_time;
    pdes_send(lp, there, trip, &message, sizeof message);
    pdes_resize_state(lp, residents_size(people - 1));
}

static void arrive(pdes_lp_t *lp, struct traveller traveller, uint32_t now)
{
    struct residents *residents =
        pdes_resize_state(lp, residents_size(residents_count(pdes_state(lp)) + 1));
    if (!residents)
        return;
    if (traveller.stage == UNINFECTED)
        traveller.person.since = now;
    residents_add(residents, traveller);
    residents->arrivals++;
}

static void handle(pdes_lp_t *lp, const pdes_event_t *event, const void *data)
{
    const struct world *world = data;
    const struct message *message = event->payload;
    uint32_t now = (uint32_t)event->time;
    switch (message->kind) {
    case REFRESH:
        disease_refresh(lp, &world->disease, pdes_state(lp), now);
        take_census(lp);
        remind(lp, REFRESH, world->disease.refresh_interval);
        break;
    case DEPARTURE:
        depart(lp, world);
        remind(lp, DEPARTURE, world->locations.items[pdes_self(lp)].departure_interval);
        break;
    case ARRIVAL:
        arrive(lp, message->traveller, now);
        break;
    }
}

/* Cuts the ring, along which most trips go, into arcs of equal work: a unit for each person, and
 * one for each location. The middle of a location's work decides its arc. */
static uint32_t place(pdes_id_t id, uint32_t parts, const void *data)
{
    const struct world *world = data;
    const struct location *location = &world->locations.items[id];
    uint64_t middle = (uint64_t)id + location->people_before + location->people / 2;
    return (uint32_t)(middle * parts / (world->locations.count + world->population));
}

/* All even cuts of a full network are alike, so one ring stands for its many links. */
static void connect(pdes_graph_t *graph, const void *data)
{
    const struct network *network = &((const struct world *)data)->network;
    for (pdes_id_t id = 0; id < network->nodes; id++) {
        uint32_t links = network_degree(network, id);
        if (!network->starts && links > 1)
            links = 1;
        for (uint32_t index = 0; index < links; index++)
            pdes_link(graph, id, network_neighbour(network, id, index));
    }
}

static double shortest_trip(const struct world *world)
{
    double least = WORLD_TIME_LIMIT;
    double second = WORLD_TIME_LIMIT;
    for (size_t i = 0; i < world->locations.count; i++) {
        double hub_time = world->locations.items[i].hub_time;
        second = fmin(second, fmax(least, hub_time));
        least = fmin(least, hub_time);
    }
    return least + second;
}

void epidemic_describe(struct world *world, pdes_model_t *model)
{
    model->data = world;
    model->lp_count = (pdes_id_t)world->locations.count;
    model->lookahead = shortest_trip(world);
    model->start = start;
    model->handle = handle;
    model->place = place;
    model->connect = connect;
}
