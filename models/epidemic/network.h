/* Which locations people travel between. */
#ifndef MODELS_EPIDEMIC_NETWORK_H
#define MODELS_EPIDEMIC_NETWORK_H

#include <stdbool.h>
#include <stdint.h>

#define NETWORK_DEGREE_LIMIT 256

enum network_kind {
    NETWORK_FULL,
    NETWORK_WATTS_STROGATZ,
};

struct network_plan {
    enum network_kind kind;
    uint32_t degree; /* k: neighbours on the ring; an odd number counts as the next */
    double rewiring; /* beta: the chance that a link becomes a short cut */
    uint64_t seed;
};

struct network {
    uint32_t nodes;
    uint32_t *starts; /* of each node's neighbours, and their end; NULL if all pairs are linked */
    uint32_t *neighbours;
};

/* `nodes` times the degree must fit 32 bits. Returns false if memory ran out. */
bool network_build(struct network *network, uint32_t nodes, const struct network_plan *plan);
void network_destroy(struct network *network);

static inline uint32_t network_degree(const struct network *network, uint32_t node)
{
    return network->starts ? network->starts[node + 1] - network->starts[node] : network->nodes - 1;
}

static inline uint32_t network_neighbour(const struct network *network, uint32_t node,
                                         uint32_t index)
{
    return network->starts ? network->neighbours[network->starts[node] + index]
                           : (node + 1 + index) % network->nodes;
}

#endif
