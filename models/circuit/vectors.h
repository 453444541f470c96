/* What a circuit's inputs are in each clock cycle. */
#ifndef MODELS_CIRCUIT_VECTORS_H
#define MODELS_CIRCUIT_VECTORS_H

#include <pdes/text.h>

#include "common/array.h"

struct vectors {
    size_t width;
    uint32_t count;
    ARRAY(bool) bits; /* vector after vector; empty for random ones */
    uint64_t seed;
};

/* Reads a line of `width` digits for each cycle. Returns 0, ENOMEM, or EINVAL with the reason in
 * the text. Free `bits.items` in any case. */
int vectors_read(struct vectors *vectors, pdes_text_t *text);

/* The first cycle, from `cycle` on, in which an input is not `value`; `count` if there is none. */
uint32_t vectors_next_change(const struct vectors *vectors, uint32_t column, uint32_t cycle,
                             bool value);

#endif
