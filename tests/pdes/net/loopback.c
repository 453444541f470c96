#include "pdes/net/loopback.h"

#include <pdes/model.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "net/transport.h"

enum {
    MOST_SENDS = 3,
    MOST_CELL = 128,
};

struct message {
    STAILQ_ENTRY(message) links;
    struct envelope envelope;
    void *bytes;
    uint64_t delay;
    uint64_t round;
    bool received;
};

struct node {
    pdes_cluster_t cluster;
    struct network *network;
    pthread_t thread;
    uint64_t stream;

    STAILQ_HEAD(, message) from[MOST_RANKS];
    struct message *sends[MOST_SENDS];
    struct message *probed;

    uint64_t rounds; /* exchanges begun */
    uint64_t exchange_delay;
    char *in; /* NULL between exchanges */
    size_t cell_size;
    char cells[2][MOST_RANKS * MOST_CELL];
    _Alignas(16) char shared[MOST_RANKS * MOST_SHARED_BYTES];
};

struct network {
    pthread_mutex_t lock;
    pthread_barrier_t barrier;
    struct node nodes[MOST_RANKS];
    struct crossings crossings;
    void (*rank_main)(pdes_cluster_t *cluster, void *argument);
    void *argument;
};

static struct node *enter(pdes_cluster_t *cluster)
{
    struct node *node = (struct node *)cluster;
    pthread_mutex_lock(&node->network->lock);
    return node;
}

static void leave(struct node *node)
{
    pthread_mutex_unlock(&node->network->lock);
}

/* Mostly none or short, and now and then longer than several rounds. */
static uint64_t draw_delay(struct node *node)
{
    return pdes_random_next(&node->stream) % (1U << pdes_random_next(&node->stream) % 6);
}

static bool start_send(pdes_cluster_t *cluster, const struct envelope *envelope, void *bytes)
{
    struct node *node = enter(cluster);
    size_t slot = 0;
    while (slot < MOST_SENDS && node->sends[slot] != NULL)
        slot++;
    if (slot < MOST_SENDS) {
        struct message *message = node->sends[slot] = malloc(sizeof *message);
        *message = (struct message){{0}, *envelope, bytes, draw_delay(node), node->rounds, false};
        message->envelope.rank = cluster->rank;
        STAILQ_INSERT_TAIL(&node->network->nodes[envelope->rank].from[cluster->rank], message,
                           links);
    }
    leave(node);
    return slot < MOST_SENDS;
}

static void *end_send(pdes_cluster_t *cluster)
{
    struct node *node = enter(cluster);
    void *bytes = NULL;
    for (size_t slot = 0; slot < MOST_SENDS && bytes == NULL; slot++) {
        if (node->sends[slot] != NULL && node->sends[slot]->received) {
            bytes = node->sends[slot]->bytes;
            free(node->sends[slot]);
            node->sends[slot] = NULL;
        }
    }
    leave(node);
    return bytes;
}

static bool probe(pdes_cluster_t *cluster, uint32_t rank, struct envelope *envelope)
{
    struct node *node = enter(cluster);
    node->probed = NULL;
    for (uint32_t sender = 0; sender < cluster->size && node->probed == NULL; sender++) {
        struct message *message = STAILQ_FIRST(&node->from[sender]);
        if (message == NULL || (rank != ANY_RANK && rank != sender) || message->delay-- > 0)
            continue;
        STAILQ_REMOVE_HEAD(&node->from[sender], links);
        node->probed = message;
        *envelope = message->envelope;
    }
    leave(node);
    return node->probed != NULL;
}

static void receive(pdes_cluster_t *cluster, void *bytes)
{
    struct node *node = enter(cluster);
    if (bytes != NULL)
        memcpy(bytes, node->probed->bytes, node->probed->envelope.size);
    node->network->crossings.late += node->rounds > node->probed->round && node->in == NULL;
    node->network->crossings.during_exchange += node->in != NULL;
    node->probed->received = true;
    leave(node);
}

static void start_exchange(pdes_cluster_t *cluster, const void *out, void *in, size_t cell_size)
{
    if (cell_size > MOST_CELL)
        abort();
    struct node *node = enter(cluster);
    memcpy(node->cells[++node->rounds % 2], out, cluster->size * cell_size);
    node->in = in;
    node->cell_size = cell_size;
    node->exchange_delay = draw_delay(node);
    leave(node);
}

static bool end_exchange(pdes_cluster_t *cluster)
{
    struct node *node = enter(cluster);
    const struct node *nodes = node->network->nodes;
    bool ended = true;
    for (uint32_t rank = 0; rank < cluster->size; rank++)
        ended &= nodes[rank].rounds >= node->rounds;
    ended = ended && node->exchange_delay-- == 0;

    size_t size = node->cell_size;
    for (uint32_t rank = 0; ended && rank < cluster->size; rank++)
        memcpy(node->in + rank * size, nodes[rank].cells[node->rounds % 2] + cluster->rank * size,
               size);
    if (ended)
        node->in = NULL;
    leave(node);
    return ended;
}

static const void *share(pdes_cluster_t *cluster, const void *bytes, size_t size)
{
    struct node *node = (struct node *)cluster;
    pthread_barrier_wait(&node->network->barrier);
    for (uint32_t rank = 0; rank < cluster->size; rank++)
        memcpy(node->network->nodes[rank].shared + cluster->rank * size, bytes, size);
    pthread_barrier_wait(&node->network->barrier);
    return node->shared;
}

static void *run_rank(void *argument)
{
    struct node *node = argument;
    node->network->rank_main(&node->cluster, node->network->argument);
    return NULL;
}

struct crossings loopback_run(uint32_t ranks, uint64_t seed,
                              void (*rank_main)(pdes_cluster_t *cluster, void *argument),
                              void *argument)
{
    struct network network = {PTHREAD_MUTEX_INITIALIZER, .rank_main = rank_main,
                              .argument = argument};
    pthread_barrier_init(&network.barrier, NULL, ranks);
    for (uint32_t rank = 0; rank < ranks; rank++) {
        struct node *node = &network.nodes[rank];
        node->cluster =
            (pdes_cluster_t){rank,  ranks,   rank,           ranks,        start_send, end_send,
                             probe, receive, start_exchange, end_exchange, share,      NULL};
        node->network = &network;
        node->stream = seed * MOST_RANKS + rank;
        for (uint32_t sender = 0; sender < ranks; sender++)
            STAILQ_INIT(&node->from[sender]);
    }
    for (uint32_t rank = 0; rank < ranks; rank++) {
        if (pthread_create(&network.nodes[rank].thread, NULL, run_rank, &network.nodes[rank]) != 0)
            abort();
    }
    for (uint32_t rank = 0; rank < ranks; rank++)
        pthread_join(network.nodes[rank].thread, NULL);
    pthread_barrier_destroy(&network.barrier);
    return network.crossings;
}
