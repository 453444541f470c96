#include "net/net.h"

#include <sched.h>
#include <stdlib.h>

#include "net/link.h"

enum phase {
    PHASE_RUNNING,    /* the round is open on this rank */
    PHASE_EXCHANGING, /* summaries are under way */
    PHASE_SETTLING,   /* parcels that they count are */
};

/* What one rank tells another in a round. */
struct cell {
    struct summary summary;
    /* Parcels since the run began. Each channel has its count, for one may overtake the other. */
    uint64_t events, notes;
    bool leaving; /* the rank has stopped, and sends no more */
};

struct peer {
    struct channel events;
    uint64_t events_received, notes_received; /* parcels */
};

struct net {
    alignas(CACHE_LINE) atomic_bool polling; /* a lock over all the rest */
    enum phase phase;
    bool leaving;
    struct link link;
    struct gvt *gvt;
    struct inbox *inboxes;
    net_deliver_t *deliver;

    struct peer *peers;
    struct cell *out, *in;
    struct channel notes_out;
    struct note *notes_in; /* on rank 0 */
};

struct net *net_create(struct kernel *kernel, struct gvt *gvt, struct inbox *inboxes,
                       net_deliver_t *deliver)
{
    pdes_cluster_t *cluster = kernel->config.cluster;
    struct net *net = lines_allocate(1, sizeof *net);
    if (net != NULL) {
        *net = (struct net){
            .link.cluster = cluster,
            .gvt = gvt,
            .inboxes = inboxes,
            .deliver = deliver,
            .peers = calloc(cluster->size, sizeof *net->peers),
            .out = calloc(cluster->size, sizeof *net->out),
            .in = calloc(cluster->size, sizeof *net->in),
            .notes_out.tag = TAG_NOTES,
        };
    }
    if (net == NULL || net->peers == NULL || net->out == NULL || net->in == NULL) {
        net_destroy(net);
        kernel_out_of_memory(kernel);
        return NULL;
    }
    for (uint32_t rank = 0; rank < cluster->size; rank++)
        net->peers[rank].events = (struct channel){.rank = rank, .tag = TAG_EVENTS};
    return net;
}

void net_destroy(struct net *net)
{
    if (net == NULL)
        return;
    free(net->peers);
    free(net->out);
    free(net->in);
    free(net);
}

static void send_parcels(struct net *net, struct pdes_lp *context)
{
    link_reap(&net->link, context);
    for (uint32_t rank = 0; rank < net->link.cluster->size; rank++) {
        struct peer *peer = &net->peers[rank];
        if (!net->leaving)
            link_enqueue(&net->link, &peer->events, inbox_take(&net->inboxes[rank]));
        link_send(&net->link, &peer->events);
    }
    link_send(&net->link, &net->notes_out);
}

/* All but the links, which mean nothing elsewhere. */
static void copy_note(struct note *to, const struct note *from)
{
    to->index = from->index;
    to->fatal = from->fatal;
    event_copy(&to->key, &from->key);
}

static void pack_notes(struct net *net, struct pdes_lp *context, struct note *notes)
{
    if (net->link.cluster->rank == 0) {
        notes_join(&net->notes_in, notes);
        return;
    }
    for (const struct note *note = notes; note != NULL; note = note->next) {
        struct note *copy =
            link_append(&net->link, &net->notes_out, context, note_bytes_for(note->key.size));
        if (copy != NULL)
            copy_note(copy, note);
    }
    notes_free(&context->pool, notes);
}

static void unpack_notes(struct net *net, struct pdes_lp *context, const struct parcel *parcel)
{
    for (size_t offset = 0; offset < parcel->used;) {
        const struct note *note = (const struct note *)(parcel->bytes + offset);
        size_t size = note_bytes_for(note->key.size);
        struct note *copy = context_allocate(context, size);
        if (copy == NULL)
            return;
        copy_note(copy, note);
        copy->next = net->notes_in;
        net->notes_in = copy;
        offset += size;
    }
}

/* Takes the notes of this round: a quicker rank may have sent those of the next. */
static struct note *take_notes(struct net *net, double gvt)
{
    struct note *taken = NULL;
    struct note **link = &net->notes_in;
    while (*link != NULL) {
        struct note *note = *link;
        if (note->key.time < gvt) {
            *link = note->next;
            note->next = taken;
            taken = note;
        } else {
            link = &note->next;
        }
    }
    return taken;
}

static bool receive_parcels(struct net *net, struct pdes_lp *context)
{
    pdes_cluster_t *cluster = net->link.cluster;
    bool any = false;
    for (struct envelope envelope; cluster->probe(cluster, ANY_RANK, &envelope); any = true) {
        struct peer *peer = &net->peers[envelope.rank];
        ++*(envelope.tag == TAG_NOTES ? &peer->notes_received : &peer->events_received);
        struct parcel *parcel = link_receive(&net->link, context, &envelope);
        if (parcel == NULL)
            continue;
        if (!net->leaving && envelope.tag == TAG_NOTES)
            unpack_notes(net, context, parcel);
        else if (!net->leaving)
            net->deliver(context, parcel);
        parcel_free(context, parcel);
    }
    return any;
}

static void start_exchange(struct net *net, const struct summary *summary, bool leaving)
{
    pdes_cluster_t *cluster = net->link.cluster;
    for (uint32_t rank = 0; rank < cluster->size; rank++) {
        net->out[rank].summary = *summary;
        net->out[rank].events = net->peers[rank].events.parcels;
        net->out[rank].notes = rank == 0 ? net->notes_out.parcels : 0;
        net->out[rank].leaving = leaving;
    }
    cluster->exchange(cluster, net->out, net->in, sizeof *net->out);
    net->phase = PHASE_EXCHANGING;
}

/* Returns true, once, when every summary and every parcel that they count has arrived. */
static bool exchange_ended(struct net *net)
{
    pdes_cluster_t *cluster = net->link.cluster;
    if (net->phase == PHASE_EXCHANGING && cluster->exchanged(cluster))
        net->phase = PHASE_SETTLING;
    if (net->phase != PHASE_SETTLING)
        return false;
    for (uint32_t rank = 0; rank < cluster->size; rank++) {
        const struct peer *peer = &net->peers[rank];
        if (peer->events_received < net->in[rank].events ||
            peer->notes_received < net->in[rank].notes)
            return false;
    }
    net->phase = PHASE_RUNNING;
    return true;
}

static uint32_t count_leaving(const struct net *net)
{
    uint32_t count = 0;
    for (uint32_t rank = 0; rank < net->link.cluster->size; rank++)
        count += net->in[rank].leaving;
    return count;
}

static void end_round(struct net *net, struct pdes_lp *context)
{
    if (count_leaving(net) > 0) {
        kernel_stop(context->kernel);
        return;
    }
    struct report total = {.summary.least = INFINITY, .notes = take_notes(net, net->gvt->plan.gvt)};
    for (uint32_t rank = 0; rank < net->link.cluster->size; rank++)
        summary_add(&total.summary, &net->in[rank].summary);
    gvt_advance(net->gvt, context, &total);
}

bool net_poll(struct net *net, struct pdes_lp *context)
{
    if (atomic_load_explicit(&net->polling, memory_order_relaxed) ||
        atomic_exchange_explicit(&net->polling, true, memory_order_acquire))
        return false;

    /* Before the parcels are taken, so that those sent before the reports are counted. */
    const struct report *closed = gvt_take_closed(net->gvt);
    if (closed != NULL)
        pack_notes(net, context, closed->notes);
    send_parcels(net, context);
    if (closed != NULL && !kernel_stopping(context->kernel))
        start_exchange(net, &closed->summary, false);

    bool received = receive_parcels(net, context);
    bool ended = exchange_ended(net);
    if (ended)
        end_round(net, context);

    atomic_store_explicit(&net->polling, false, memory_order_release);
    return received || ended;
}

void net_leave(struct net *net, struct pdes_lp *context)
{
    net->leaving = true;
    /* Every rank sees the same cells, so all of them end after the same exchange. */
    for (bool all_left = false; !all_left; sched_yield()) {
        if (net->phase == PHASE_RUNNING)
            start_exchange(net, &(struct summary){0}, true);
        send_parcels(net, context);
        receive_parcels(net, context);
        all_left = exchange_ended(net) && count_leaving(net) == net->link.cluster->size;
    }
    for (; net->link.unsent > 0; sched_yield())
        send_parcels(net, context);
}
