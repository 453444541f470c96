/* A transport between threads of one process that holds each message and each summary back for a
 * seeded number of polls, so that messages cross every phase of a GVT round. */
#ifndef TESTS_PDES_NET_LOOPBACK_H
#define TESTS_PDES_NET_LOOPBACK_H

#include <pdes/cluster.h>

enum {
    MOST_RANKS = 4
};

struct crossings {
    /* Messages received in a later round than they were sent in, and during an exchange. */
    uint64_t late, during_exchange;
};

/* Runs `rank_main` on a thread for each rank. */
struct crossings loopback_run(uint32_t ranks, uint64_t seed,
                              void (*rank_main)(pdes_cluster_t *cluster, void *argument),
                              void *argument);

#endif
