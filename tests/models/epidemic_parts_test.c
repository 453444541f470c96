/* The epidemic's data structures, and what it declares to the kernel. */
#include <stdlib.h>

#include <criterion/criterion.h>

#include "epidemic/epidemic.h"

static int links_between(const struct network *network, uint32_t one, uint32_t other)
{
    int links = 0;
    for (uint32_t i = 0; i < network_degree(network, one); i++)
        links += network_neighbour(network, one, i) == other;
    return links;
}

/* Checks that the links are mutual and single, and returns the share that are short cuts. */
static double check_ring(uint32_t nodes, uint32_t degree, double rewiring)
{
    struct network network;
    struct network_plan plan = {NETWORK_WATTS_STROGATZ, degree, rewiring, .seed = nodes};
    cr_assert(network_build(&network, nodes, &plan));
    uint32_t reach = (degree + 1) / 2;
    uint32_t mean_degree = 2 * reach < nodes ? 2 * reach : nodes - 1;
    uint32_t ends = 0, far_ends = 0;
    for (uint32_t node = 0; node < nodes; node++) {
        cr_assert_geq(2 * network_degree(&network, node), mean_degree);
        for (uint32_t i = 0; i < network_degree(&network, node); i++, ends++) {
            uint32_t other = network_neighbour(&network, node, i);
            cr_assert(other != node && links_between(&network, other, node) == 1);
            uint32_t ahead = (other + nodes - node) % nodes;
            far_ends += ahead > reach && nodes - ahead > reach;
        }
    }
    cr_assert_eq(ends, nodes * mean_degree);
    network_destroy(&network);
    return ends > 0 ? (double)far_ends / ends : 0;
}

Test(epidemic_network, rewiring_makes_short_cuts_and_loses_no_link)
{
    cr_expect_eq(check_ring(500, 7, 0), 0);
    cr_expect_float_eq(check_ring(2000, 8, 0.1), 0.1, 0.015);
    cr_expect_gt(check_ring(500, 8, 1), 0.97);
    for (uint32_t nodes = 1; nodes <= 12; nodes++)
        for (uint32_t degree = 0; degree <= 12; degree++)
            check_ring(nodes, degree, 1);
}

Test(epidemic_residents, everybody_stays_in_their_own_band)
{
    enum {
        PEOPLE = 3000
    };
    static enum stage stages[PEOPLE]; /* by `since`, which serves as a name */
    struct residents *residents = calloc(1, residents_size(PEOPLE));
    uint64_t stream = 1, names_present = 0;
    for (uint32_t name = 0; name < PEOPLE; name++) {
        stages[name] = pdes_random_next(&stream) % STAGES;
        residents_add(residents, (struct traveller){{.since = name}, stages[name]});
        names_present += name;

        uint32_t index = pdes_random_next(&stream) % residents_count(residents);
        uint32_t chosen = residents->people[index].since;
        if (pdes_random_next(&stream) % 3 == 0) {
            enum stage to = stages[chosen] + pdes_random_next(&stream) % (STAGES - stages[chosen]);
            residents_advance(residents, index, stages[chosen], to);
            stages[chosen] = to;
        } else {
            struct traveller gone = residents_remove(residents, index);
            cr_assert(gone.person.since == chosen && gone.stage == stages[chosen]);
            names_present -= chosen;
        }
    }
    for (enum stage stage = 0; stage < STAGES; stage++)
        for (uint32_t i = residents->starts[stage]; i < residents->starts[stage + 1]; i++) {
            cr_assert_eq(stages[residents->people[i].since], stage);
            names_present -= residents->people[i].since;
        }
    cr_expect_eq(names_present, 0);
    free(residents);
}

Test(epidemic_model, parts_get_equal_work_and_the_lookahead_is_the_shortest_trip)
{
    static const struct location locations[] = {
        {.people = 300, .hub_time = 70}, {.people = 100, .hub_time = 20},
        {.people = 100, .hub_time = 90}, {.people = 100, .hub_time = 35},
        {.people = 0, .hub_time = 36},
    };
    struct world world = {0};
    for (size_t i = 0; i < sizeof locations / sizeof *locations; i++)
        cr_assert(array_push(&world.locations, locations[i]));
    cr_assert(world_complete(&world, 1));
    pdes_model_t model = {.size = sizeof model};
    epidemic_describe(&world, &model);

    cr_expect_eq(model.lookahead, 20 + 35);
    for (pdes_id_t id = 0; id < model.lp_count; id++)
        cr_expect_eq(model.place(id, 2, model.data), id > 0);
    world_destroy(&world);
}
