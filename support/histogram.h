/* Counts of durations on a logarithmic scale, cheap enough to take one at every acquisition. */
#ifndef SUPPORT_HISTOGRAM_H
#define SUPPORT_HISTOGRAM_H

#include <stdint.h>

enum {
    HISTOGRAM_BITS = 4,                    /* that are kept after a value's leading one */
    HISTOGRAM_STEPS = 1 << HISTOGRAM_BITS, /* buckets for each doubling */
    HISTOGRAM_BUCKETS = (64 - HISTOGRAM_BITS + 1) << HISTOGRAM_BITS,
};

/* Starts as all zeroes. */
struct histogram {
    uint64_t largest;
    uint64_t counts[HISTOGRAM_BUCKETS];
};

static inline unsigned histogram_bucket(uint64_t value)
{
    unsigned dropped = 63 - HISTOGRAM_BITS - (unsigned)__builtin_clzll(value | HISTOGRAM_STEPS);
    return dropped * HISTOGRAM_STEPS + (unsigned)(value >> dropped);
}

/* For one that several threads add to. */
static inline void histogram_add_atomically(struct histogram *histogram, uint64_t value,
                                            uint64_t times)
{
    __atomic_fetch_add(&histogram->counts[histogram_bucket(value)], times, __ATOMIC_RELAXED);
    uint64_t largest = __atomic_load_n(&histogram->largest, __ATOMIC_RELAXED);
    while (value > largest && !__atomic_compare_exchange_n(&histogram->largest, &largest, value, 1,
                                                           __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {
    }
}

void histogram_add(struct histogram *histogram, uint64_t value);
void histogram_merge(struct histogram *sum, const struct histogram *part);
uint64_t histogram_total(const struct histogram *histogram);

/* The least value that so many thousandths of all values do not exceed, or 0 if there are none.
 * It is never too low, and at most a sixteenth too high. */
uint64_t histogram_percentile(const struct histogram *histogram, unsigned thousandths);

#endif
