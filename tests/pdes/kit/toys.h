/* Small models that several tests use. */
#ifndef TESTS_PDES_KIT_TOYS_H
#define TESTS_PDES_KIT_TOYS_H

#include <pdes/run.h>

typedef void start_t(pdes_lp_t *lp, const void *data);
typedef void handle_t(pdes_lp_t *lp, const pdes_event_t *event, const void *data);

/* Its state is one uint64_t, and its data points at the number of LPs. */
pdes_model_t toy(const pdes_id_t *lp_count, start_t *start, handle_t *handle);
#define TOY(lp_count, start, handle) toy(&(const pdes_id_t){lp_count}, start, handle)

/* Sends the LP an event at time 1. */
start_t wake_at_one;
/* Sends an event to any LP, one to three whole steps later. */
handle_t wander;

#endif
