#include "histogram.h"

enum {
    STEPS = 1 << HISTOGRAM_BITS /* buckets for each doubling */
};

void histogram_add(struct histogram *histogram, uint64_t value)
{
    unsigned dropped_bits = 63 - HISTOGRAM_BITS - (unsigned)__builtin_clzll(value | STEPS);
    histogram->counts[dropped_bits * STEPS + (value >> dropped_bits)]++;
    histogram->total++;
    if (value > histogram->largest)
        histogram->largest = value;
}

void histogram_merge(struct histogram *sum, const struct histogram *part)
{
    for (unsigned bucket = 0; bucket < HISTOGRAM_BUCKETS; bucket++)
        sum->counts[bucket] += part->counts[bucket];
    sum->total += part->total;
    if (part->largest > sum->largest)
        sum->largest = part->largest;
}

static uint64_t top_of(unsigned bucket)
{
    unsigned dropped_bits = bucket < STEPS ? 0 : bucket / STEPS - 1;
    return ((uint64_t)(bucket - dropped_bits * STEPS + 1) << dropped_bits) - 1;
}

uint64_t histogram_percentile(const struct histogram *histogram, unsigned thousandths)
{
    uint64_t rank = (histogram->total * thousandths + 999) / 1000;
    unsigned bucket = 0;
    for (uint64_t seen = histogram->counts[0]; seen < rank;)
        seen += histogram->counts[++bucket];
    return top_of(bucket) < histogram->largest ? top_of(bucket) : histogram->largest;
}
