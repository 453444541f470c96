#include "phold/phold.h"

#include <math.h>
#include <stdbool.h>

#include "common/work.h"

static void send_to(pdes_lp_t *lp, const struct phold *phold, pdes_id_t destination)
{
    double delay = phold->lookahead + pdes_exponential(lp, phold->mean - phold->lookahead);
    pdes_send(lp, destination, delay, NULL, 0);
}

static pdes_id_t draw_destination(pdes_lp_t *lp, const struct phold *phold)
{
    if (phold->hot_lps == 0 || pdes_uniform(lp) >= phold->hot_share)
        return (pdes_id_t)pdes_below(lp, phold->lps);
    uint64_t moves = (uint64_t)fmod(pdes_now(lp) / phold->hot_dwell, (double)phold->lps);
    return (pdes_id_t)((moves * phold->hot_lps + pdes_below(lp, phold->hot_lps)) % phold->lps);
}

static void start(pdes_lp_t *lp, const void *data)
{
    const struct phold *phold = data;
    for (uint64_t i = 0; i < phold->start_events; i++)
        send_to(lp, phold, pdes_self(lp));
}

static void handle(pdes_lp_t *lp, const pdes_event_t *event, const void *data)
{
    (void)event;
    const struct phold *phold = data;
    work_for(phold->grain);
    bool remote = pdes_uniform(lp) < phold->remote;
    /* Both are found first, which costs less than a branch that cannot be predicted. */
    const pdes_id_t destinations[] = {pdes_self(lp), draw_destination(lp, phold)};
    send_to(lp, phold, destinations[remote]);
}

void phold_describe(struct phold *phold, pdes_model_t *model)
{
    model->data = phold;
    model->lp_count = (pdes_id_t)phold->lps;
    model->state_size = phold->state_size;
    model->lookahead = phold->lookahead;
    model->start = start;
    model->handle = handle;
}
