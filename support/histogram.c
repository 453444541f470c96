#include "support/histogram.h"

void histogram_add(struct histogram *histogram, uint64_t value)
{
    histogram->counts[histogram_bucket(value)]++;
    if (value > histogram->largest)
        histogram->largest = value;
}

void histogram_merge(struct histogram *sum, const struct histogram *part)
{
    for (unsigned bucket = 0; bucket < HISTOGRAM_BUCKETS; bucket++)
        sum->counts[bucket] += part->counts[bucket];
    if (part->largest > sum->largest)
        sum->largest = part->largest;
}

uint64_t histogram_total(const struct histogram *histogram)
{
    uint64_t total = 0;
    for (unsigned bucket = 0; bucket < HISTOGRAM_BUCKETS; bucket++)
        total += histogram->counts[bucket];
    return total;
}

static uint64_t top_of(unsigned bucket)
{
    unsigned dropped = bucket < HISTOGRAM_STEPS ? 0 : bucket / HISTOGRAM_STEPS - 1;
    return ((uint64_t)(bucket - dropped * HISTOGRAM_STEPS + 1) << dropped) - 1;
}

uint64_t histogram_percentile(const struct histogram *histogram, unsigned thousandths)
{
    uint64_t rank = (histogram_total(histogram) * thousandths + 999) / 1000;
    unsigned bucket = 0;
    for (uint64_t seen = histogram->counts[0]; seen < rank;)
        seen += histogram->counts[++bucket];
    return top_of(bucket) < histogram->largest ? top_of(bucket) : histogram->largest;
}
