#include "phold/scenario.h"

#include <math.h>

#include "common/work.h"

/* The file's padding follows it. */
struct process_state {
    uint64_t events;
};

static const struct process *process_of(const struct scenario *scenario, pdes_id_t id)
{
    return &scenario->processes.items[scenario->generated ? 0 : id];
}

static pdes_id_t output_of(const struct scenario *scenario, pdes_id_t id, uint64_t index)
{
    if (scenario->generated)
        return (pdes_id_t)((id + 1 + index) % scenario->lp_count);
    return scenario->outputs.items[process_of(scenario, id)->first_output + index];
}

/* The file gives a distribution one parameter. With the second at 0, a normal one is fixed, and a
 * binomial one never succeeds. */
static double draw_delay(pdes_lp_t *lp, const struct scenario *scenario)
{
    switch (scenario->distribution) {
    case DISTRIBUTION_UNIFORM:
        return 1 + floor(scenario->parameter * pdes_uniform(lp));
    case DISTRIBUTION_POISSON:
        return 1 + (double)pdes_poisson(lp, scenario->parameter);
    case DISTRIBUTION_EXPONENTIAL:
        return 1 + floor(pdes_exponential(lp, scenario->parameter));
    case DISTRIBUTION_BINOMIAL:
        return 1;
    default:
        return 1 + floor(scenario->parameter);
    }
}

/* The last one whose time has passed, or else the first. */
static const struct hot_spot *hot_spot_at(const struct scenario *scenario, double now)
{
    const struct hot_spot *spot = scenario->hot_spots.items;
    for (size_t count = scenario->hot_spots.count; count > 1; count -= count / 2)
        if (spot[count / 2].after < now)
            spot += count / 2;
    return spot;
}

/* Counts the members below `place`, which may lie on a second lap of the ring. */
static uint32_t members_below(const struct scenario *scenario, const struct hot_spot *spot,
                              uint32_t place)
{
    uint32_t low = 0;
    for (uint32_t high = spot->member_count; low < high;) {
        uint32_t middle = (low + high) / 2;
        if (scenario->members.items[spot->first_member + middle] < place % scenario->lp_count)
            low = middle + 1;
        else
            high = middle;
    }
    return place / scenario->lp_count * spot->member_count + low;
}

static pdes_id_t draw_destination(pdes_lp_t *lp, const struct scenario *scenario)
{
    pdes_id_t self = pdes_self(lp);
    uint32_t outputs = process_of(scenario, self)->output_count;
    if (outputs == 0)
        return self;
    if (scenario->hot_spots.count == 0)
        return output_of(scenario, self, pdes_below(lp, outputs));

    /* Every output has one ticket, and each hot one the rest of its weight after those. */
    const struct hot_spot *spot = hot_spot_at(scenario, pdes_now(lp));
    uint32_t first = members_below(scenario, spot, self + 1);
    uint32_t hot = members_below(scenario, spot, self + 1 + outputs) - first;
    uint64_t ticket = pdes_below(lp, outputs + (uint64_t)hot * (scenario->hot_weight - 1));
    if (hot == 0 || ticket < outputs)
        return output_of(scenario, self, ticket);
    uint64_t member = (first + (ticket - outputs) % hot) % spot->member_count;
    return scenario->members.items[spot->first_member + member];
}

static void start(pdes_lp_t *lp, const void *data)
{
    const struct scenario *scenario = data;
    size_t padding = process_of(scenario, pdes_self(lp))->state_size;
    if (!pdes_resize_state(lp, sizeof(struct process_state) + padding))
        return;
    for (uint32_t i = 0; i < scenario->density; i++)
        pdes_send(lp, pdes_self(lp), draw_delay(lp, scenario), NULL, 0);
}

static void handle(pdes_lp_t *lp, const pdes_event_t *event, const void *data)
{
    (void)event;
    const struct scenario *scenario = data;
    struct process_state *state = pdes_state(lp);
    state->events++;
    work_for(process_of(scenario, pdes_self(lp))->grain);
    pdes_id_t destination = draw_destination(lp, scenario);
    pdes_send(lp, destination, draw_delay(lp, scenario), NULL, 0);
}

static void finish(pdes_id_t id, const void *bytes, size_t size, void *data)
{
    (void)size;
    struct scenario *scenario = data;
    const struct process_state *state = bytes;
    if (state->events > scenario->busiest_events) {
        scenario->busiest_events = state->events;
        scenario->busiest_lp = id;
    }
}

static void connect(pdes_graph_t *graph, const void *data)
{
    /* A generated file links all pairs by default; the nearest few already give the ring. */
    const uint32_t most_generated_links = 32;
    const struct scenario *scenario = data;
    for (pdes_id_t id = 0; id < scenario->lp_count; id++) {
        uint32_t links = process_of(scenario, id)->output_count;
        if (scenario->generated && links > most_generated_links)
            links = most_generated_links;
        for (uint32_t index = 0; index < links; index++)
            pdes_link(graph, id, output_of(scenario, id, index));
    }
}

void scenario_describe(struct scenario *scenario, pdes_model_t *model)
{
    model->data = scenario;
    model->lp_count = scenario->lp_count;
    model->state_size = sizeof(struct process_state);
    model->lookahead = SCENARIO_LOOKAHEAD;
    model->start = start;
    model->handle = handle;
    model->finish = finish;
    model->connect = connect;
}
