#include "pdes/kit/toys.h"

pdes_model_t toy(const pdes_id_t *lp_count, start_t *start, handle_t *handle)
{
    return (pdes_model_t){
        .size = sizeof(pdes_model_t),
        .lp_count = *lp_count,
        .state_size = sizeof(uint64_t),
        .data = (void *)lp_count,
        .start = start,
        .handle = handle,
    };
}

void wake_at_one(pdes_lp_t *lp, const void *data)
{
    (void)data;
    pdes_send(lp, pdes_self(lp), 1, NULL, 0);
}

void wander(pdes_lp_t *lp, const pdes_event_t *event, const void *data)
{
    uint64_t *state = pdes_state(lp);
    *state = *state * 31 + event->sender;
    pdes_id_t to = (pdes_id_t)pdes_below(lp, *(const pdes_id_t *)data);
    pdes_send(lp, to, 1 + (double)pdes_below(lp, 3), state, sizeof *state);
}
