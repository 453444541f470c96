#include "net/states.h"

#include <sched.h>
#include <stdlib.h>

#include "net/link.h"

/* Each rank sends its states in the order of their LPs, as the payloads of events, and then an
 * empty parcel. Rank 0 holds one parcel of each rank at a time, never all the states. */
struct stream {
    struct parcel *parcel;
    const struct event *next;
    bool ended;
};

static void drain(struct link *link, struct channel *channel, struct pdes_lp *context)
{
    for (;; sched_yield()) {
        link_send(link, channel);
        link_reap(link, context);
        if (link->unsent == 0)
            return;
    }
}

static void send_states(struct link *link, struct pdes_lp *context)
{
    const struct kernel *kernel = context->kernel;
    struct channel channel = {.rank = 0, .tag = TAG_STATES};
    for (pdes_id_t id = 0; id < kernel->model.lp_count && !kernel_failed(kernel); id++) {
        if (!placement_is_local(&kernel->placement, id))
            continue;
        const struct lp *lp = kernel_lp(kernel, id);
        size_t size = event_bytes_for(lp->version.state_size);
        if (channel.first != NULL && !parcel_has_room(channel.last, size))
            drain(link, &channel, context);
        struct event *event = link_append(link, &channel, context, size);
        if (event != NULL && lp->version.state_size > 0) {
            event->size = lp->version.state_size;
            memcpy(event + 1, lp->state, event->size);
        }
    }
    drain(link, &channel, context);

    /* Not from the pool, which may be what has failed. */
    struct parcel end = {0};
    pdes_cluster_t *cluster = link->cluster;
    cluster->send(cluster, &(struct envelope){.tag = TAG_STATES}, end.bytes);
    while (cluster->sent(cluster) == NULL)
        sched_yield();
}

/* Returns false at the end of a rank's stream. The parcel is NULL if it was lost. */
static bool next_parcel(struct link *link, struct pdes_lp *context, uint32_t rank,
                        struct parcel **parcel)
{
    struct envelope envelope;
    while (!link->cluster->probe(link->cluster, rank, &envelope))
        sched_yield();
    if (*parcel != NULL)
        parcel_free(context, *parcel);
    *parcel = link_receive(link, context, &envelope);
    return envelope.size > 0;
}

static const struct event *next_state(struct link *link, struct pdes_lp *context, uint32_t rank,
                                      struct stream *stream)
{
    if (stream->parcel == NULL || stream->next == parcel_end(stream->parcel)) {
        stream->ended = !next_parcel(link, context, rank, &stream->parcel);
        if (stream->ended || stream->parcel == NULL)
            return NULL;
        stream->next = parcel_first(stream->parcel);
    }
    const struct event *state = stream->next;
    stream->next = event_next(state);
    return state;
}

static void finish_all(struct link *link, struct pdes_lp *context, struct stream *streams)
{
    const struct kernel *kernel = context->kernel;
    const struct placement *placement = &kernel->placement;
    const pdes_model_t *model = &kernel->model;
    for (pdes_id_t id = 0; id < model->lp_count; id++) {
        if (placement_is_local(placement, id)) {
            const struct lp *lp = kernel_lp(kernel, id);
            model->finish(id, lp->state, lp->version.state_size, model->data);
            continue;
        }
        uint32_t rank = placement->routes[id] - placement->partitions;
        const struct event *state = next_state(link, context, rank, &streams[rank]);
        if (state == NULL)
            return; /* one of the two ranks has failed */
        model->finish(id, state + 1, state->size, model->data);
    }
}

static void receive_states(struct link *link, struct pdes_lp *context)
{
    uint32_t ranks = pdes_cluster_size(link->cluster);
    struct stream *streams = calloc(ranks, sizeof *streams);
    if (streams == NULL)
        kernel_out_of_memory(context->kernel);
    else
        finish_all(link, context, streams);

    struct parcel *unread = NULL;
    for (uint32_t rank = 1; rank < ranks; rank++) {
        bool ended = streams != NULL && streams[rank].ended;
        while (!ended)
            ended = !next_parcel(link, context, rank, &unread);
    }
    free(streams);
}

void states_finish(struct kernel *kernel)
{
    if (kernel->model.finish == NULL)
        return;
    struct link link = {.cluster = kernel->config.cluster};
    struct pdes_lp context;
    context_init(&context, kernel);
    if (pdes_cluster_rank(link.cluster) == 0)
        receive_states(&link, &context);
    else
        send_states(&link, &context);
    context_destroy(&context);
}
