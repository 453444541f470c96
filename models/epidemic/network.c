#include "epidemic/network.h"

#include <stdlib.h>

#include <pdes/model.h>

/* Each node owns `reach` links, at first to its successors. Rewiring moves only a link's far end,
 * so no node is ever cut off. */
struct ring {
    uint32_t nodes, reach;
    uint32_t *far_ends; /* node by node */
    uint32_t *degrees;
};

static bool linked(const struct ring *ring, uint32_t one, uint32_t other)
{
    for (uint32_t i = 0; i < ring->reach; i++)
        if (ring->far_ends[one * ring->reach + i] == other ||
            ring->far_ends[other * ring->reach + i] == one)
            return true;
    return false;
}

static void lay_ring(struct ring *ring)
{
    for (uint32_t node = 0; node < ring->nodes; node++) {
        ring->degrees[node] = 2 * ring->reach;
        for (uint32_t i = 0; i < ring->reach; i++)
            ring->far_ends[node * ring->reach + i] = (node + 1 + i) % ring->nodes;
    }
}

static void rewire(struct ring *ring, double chance, uint64_t stream)
{
    for (uint32_t link = 0; link < ring->nodes * ring->reach; link++) {
        uint32_t node = link / ring->reach;
        double draw = (double)(pdes_random_next(&stream) >> 11) * 0x1p-53;
        if (draw >= chance || ring->degrees[node] == ring->nodes - 1)
            continue;
        uint32_t end;
        do
            end = (uint32_t)(pdes_random_next(&stream) % ring->nodes);
        while (end == node || linked(ring, node, end));
        ring->degrees[ring->far_ends[link]]--;
        ring->degrees[end]++;
        ring->far_ends[link] = end;
    }
}

/* Uses up the degrees. */
static void list_neighbours(struct network *network, struct ring *ring)
{
    for (uint32_t node = 0; node < ring->nodes; node++)
        network->starts[node + 1] = network->starts[node] + ring->degrees[node];
    for (uint32_t link = 0; link < ring->nodes * ring->reach; link++) {
        uint32_t one = link / ring->reach;
        uint32_t other = ring->far_ends[link];
        network->neighbours[network->starts[one] + --ring->degrees[one]] = other;
        network->neighbours[network->starts[other] + --ring->degrees[other]] = one;
    }
}

bool network_build(struct network *network, uint32_t nodes, const struct network_plan *plan)
{
    *network = (struct network){.nodes = nodes};
    struct ring ring = {.nodes = nodes, .reach = (plan->degree + 1) / 2};
    if (plan->kind == NETWORK_FULL || 2 * ring.reach + 1 >= nodes)
        return true;

    size_t links = (size_t)nodes * ring.reach;
    ring.far_ends = calloc(links + 1, sizeof *ring.far_ends);
    ring.degrees = calloc(nodes, sizeof *ring.degrees);
    network->starts = calloc((size_t)nodes + 1, sizeof *network->starts);
    network->neighbours = calloc(2 * links + 1, sizeof *network->neighbours);
    bool allocated = ring.far_ends && ring.degrees && network->starts && network->neighbours;
    if (allocated) {
        lay_ring(&ring);
        rewire(&ring, plan->rewiring, plan->seed);
        list_neighbours(network, &ring);
    }
    free(ring.far_ends);
    free(ring.degrees);
    return allocated;
}

void network_destroy(struct network *network)
{
    free(network->starts);
    free(network->neighbours);
}
