#include "pcs/pcs.h"

#include <stdbool.h>

enum {
    TRANSIT_TIME = 1, /* between two cells, holding a channel of neither */
    LONGEST_WALK = 3,
};

enum action {
    ATTEMPT,
    HANG_UP,
    LEAVE,
    ENTER,
};

struct portable {
    uint8_t action; /* its next */
    bool calling;
};

enum direction {
    EAST,
    WEST,
    NORTH,
    SOUTH,
    DIRECTIONS,
};

static pdes_id_t neighbour(const struct pcs *pcs, pdes_id_t id, enum direction direction)
{
    uint64_t x = id % pcs->width;
    uint64_t y = id / pcs->width;
    if (direction == EAST || direction == WEST)
        x = (x + (direction == EAST ? 1 : pcs->width - 1)) % pcs->width;
    else
        y = (y + (direction == NORTH ? 1 : pcs->height - 1)) % pcs->height;
    return (pdes_id_t)(x + y * pcs->width);
}

static bool seize_channel(pdes_lp_t *lp, const struct pcs *pcs)
{
    struct cell *cell = pdes_state(lp);
    if (cell->busy_channels == pcs->channels)
        return false;
    cell->busy_channels++;
    cell->channel_time -= pdes_now(lp);
    return true;
}

static void release_channel(pdes_lp_t *lp)
{
    struct cell *cell = pdes_state(lp);
    cell->busy_channels--;
    cell->channel_time += pdes_now(lp);
}

/* Exponential times have no memory, so a portable needs no clocks: the next change of its call
 * and its next move race afresh each time. */
static void schedule(pdes_lp_t *lp, const struct pcs *pcs, bool calling)
{
    double move_rate = pcs->stay > 0 ? 1 / pcs->stay : 0;
    double rate = move_rate + 1 / (calling ? pcs->duration : pcs->gap);
    struct portable portable = {calling ? HANG_UP : ATTEMPT, calling};
    if (pdes_uniform(lp) * rate < move_rate)
        portable.action = LEAVE;
    pdes_send(lp, pdes_self(lp), pdes_exponential(lp, 1 / rate), &portable, sizeof portable);
}

static void leave(pdes_lp_t *lp, const struct pcs *pcs, bool calling)
{
    if (calling)
        release_channel(lp);
    pdes_id_t there = pdes_self(lp);
    for (uint64_t steps = 1 + pdes_below(lp, LONGEST_WALK); steps > 0; steps--)
        there = neighbour(pcs, there, (enum direction)pdes_below(lp, DIRECTIONS));
    struct portable portable = {ENTER, calling};
    pdes_send(lp, there, TRANSIT_TIME, &portable, sizeof portable);
}

/* Portables begin in a call about as often as they will be later, which shortens the warm-up. */
static void start(pdes_lp_t *lp, const void *data)
{
    const struct pcs *pcs = data;
    double calling_share = pcs->duration / (pcs->duration + pcs->gap);
    for (uint64_t i = 0; i < pcs->portables; i++)
        schedule(lp, pcs, pdes_uniform(lp) < calling_share && seize_channel(lp, pcs));
}

static void handle(pdes_lp_t *lp, const pdes_event_t *event, const void *data)
{
    const struct pcs *pcs = data;
    const struct portable *portable = event->payload;
    struct cell *cell = pdes_state(lp);
    bool calling = false;
    switch ((enum action)portable->action) {
    case ATTEMPT:
        calling = seize_channel(lp, pcs);
        cell->attempts++;
        cell->blocked += !calling;
        break;
    case HANG_UP:
        release_channel(lp);
        cell->completed++;
        break;
    case LEAVE:
        leave(lp, pcs, portable->calling);
        return;
    case ENTER:
        calling = portable->calling && seize_channel(lp, pcs);
        cell->handoffs += portable->calling;
        cell->dropped += portable->calling && !calling;
        break;
    }
    schedule(lp, pcs, calling);
}

static void finish(pdes_id_t id, const void *state, size_t size, void *data)
{
    (void)id, (void)size;
    const struct cell *cell = state;
    struct cell *total = &((struct pcs *)data)->total;
    total->busy_channels += cell->busy_channels;
    total->channel_time += cell->channel_time;
    total->attempts += cell->attempts;
    total->blocked += cell->blocked;
    total->completed += cell->completed;
    total->handoffs += cell->handoffs;
    total->dropped += cell->dropped;
}

static void connect(pdes_graph_t *graph, const void *data)
{
    const struct pcs *pcs = data;
    for (pdes_id_t id = 0; id < pcs->width * pcs->height; id++) {
        pdes_link(graph, id, neighbour(pcs, id, EAST));
        pdes_link(graph, id, neighbour(pcs, id, NORTH));
    }
}

void pcs_describe(struct pcs *pcs, pdes_model_t *model)
{
    model->data = pcs;
    model->lp_count = (pdes_id_t)(pcs->width * pcs->height);
    model->state_size = sizeof(struct cell);
    model->lookahead = TRANSIT_TIME;
    model->start = start;
    model->handle = handle;
    model->finish = finish;
    model->connect = connect;
}
