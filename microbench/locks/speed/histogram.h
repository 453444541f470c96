/* Counts of durations on a logarithmic scale, cheap enough to take one at every acquisition. */
#ifndef SPEED_HISTOGRAM_H
#define SPEED_HISTOGRAM_H

#include <stdint.h>

enum {
    HISTOGRAM_BITS = 4, /* that are kept after a value's leading one */
    HISTOGRAM_BUCKETS = (64 - HISTOGRAM_BITS + 1) << HISTOGRAM_BITS,
};

/* Starts as all zeroes. */
struct histogram {
    uint64_t total, largest;
    uint64_t counts[HISTOGRAM_BUCKETS];
};

void histogram_add(struct histogram *histogram, uint64_t value);
void histogram_merge(struct histogram *sum, const struct histogram *part);

/* The least value that so many thousandths of all values do not exceed, or 0 if there are none.
 * It is never too low, and at most a sixteenth too high. */
uint64_t histogram_percentile(const struct histogram *histogram, unsigned thousandths);

#endif
