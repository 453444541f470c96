/* A partial order on numbers, built pair by pair. It lasts until tsx-run ends. */
#ifndef TOOLS_RUN_PREDICT_ORDER_H
#define TOOLS_RUN_PREDICT_ORDER_H

#include <stdbool.h>
#include <stdint.h>

/* For the numbers below `count`. */
struct order *order_open(uint32_t count);

/* Returns false, and changes nothing, if the second comes before the first already. */
bool order_add(struct order *order, uint32_t first, uint32_t second);

#endif
