#include <criterion/criterion.h>
#include <errno.h>

#include "core/graph.h"
#include "core/placement.h"
#include "pdes/kit/toys.h"

static char error[200];

static const char *routes_of(const pdes_model_t *model, pdes_placement_t method, uint32_t queues,
                             uint32_t rank, uint32_t ranks)
{
    static char routes[64];
    pdes_config_t config = {.placement = method, .queues = queues};
    struct placement placement;
    int status = placement_init(&placement, model, &config, rank, ranks, error, sizeof error);
    for (pdes_id_t id = 0; status == 0 && id < model->lp_count; id++) {
        routes[id] = (char)('0' + placement.routes[id]);
        routes[id + 1] = '\0';
    }
    placement_destroy(&placement);
    return status == 0 ? routes : error;
}

static uint32_t backwards(pdes_id_t id, uint32_t parts, const void *data)
{
    (void)parts, (void)data;
    return (6 - id) / 3;
}

Test(placement, blocks_round_robin_and_the_models_own)
{
    pdes_model_t model = TOY(7, NULL, wander);
    model.place = backwards;
    cr_expect_str_eq(routes_of(&model, PDES_PLACEMENT_BLOCKS, 3, 0, 1), "0001122");
    cr_expect_str_eq(routes_of(&model, PDES_PLACEMENT_ROUND_ROBIN, 3, 0, 1), "0120120");
    cr_expect_str_eq(routes_of(&model, PDES_PLACEMENT_MODEL, 3, 0, 1), "2111000");
    cr_expect_str_eq(routes_of(&model, PDES_PLACEMENT_MODEL, 2, 0, 1),
                     "the model placed LP 0 in part 2, but there are only 2");
}

Test(placement, a_rank_routes_the_lps_of_others_to_their_rank)
{
    pdes_model_t model = TOY(7, NULL, wander);
    cr_expect_str_eq(routes_of(&model, PDES_PLACEMENT_ROUND_ROBIN, 2, 1, 3), "2201442");
}

/* Two rings, of the even LPs and of the odd ones, and one link between them. */
static void two_rings(pdes_graph_t *graph, const void *data)
{
    for (pdes_id_t id = 0; id < 16; id++)
        pdes_link(graph, id, (id + 2) % 16);
    pdes_link(graph, 0, *(const pdes_id_t *)data - 1);
    pdes_link(graph, 0, 2);
    pdes_link(graph, 5, 5);
}

Test(placement, metis_cuts_the_weakest_link)
{
    if (!graph_available())
        cr_skip_test("this build has no METIS");
    pdes_model_t model = TOY(16, NULL, wander);
    model.connect = two_rings;
    const char *routes = routes_of(&model, PDES_PLACEMENT_METIS, 2, 0, 1);
    cr_expect_str_eq(routes, routes[0] == '0' ? "0101010101010101" : "1010101010101010");

    model.lp_count = 15;
    cr_expect_str_eq(routes_of(&model, PDES_PLACEMENT_METIS, 2, 0, 1),
                     "the model linked LP 15, but has only 15");
}
