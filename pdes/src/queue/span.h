/* How a ladder's rung divides time into buckets, and how that is fitted to the events at hand. */
#ifndef PDES_QUEUE_SPAN_H
#define PDES_QUEUE_SPAN_H

#include <stddef.h>
#include <stdint.h>

/* Buckets of one width from `start` on, and a last one without an end. The first rung's last
 * bucket is the ladder's top. */
struct span {
    double start;
    double scale; /* buckets in a unit of time: positive and finite */
    int64_t last; /* the last bucket's index */
};

union real_bits {
    double real;
    int64_t bits;
};

/* Negative well before the start. Whatever the rounding, a later time never has an earlier bucket:
 * the order of a ladder rests on that alone, and the fit decides only its speed. */
static inline int64_t span_bucket(const struct span *span, double time)
{
    /* Adding this leaves the nearest whole number in the low bits. Unlike a conversion, that is
     * defined for any size, so no branch is needed for the times in the last bucket. */
    static const union real_bits rounder = {.real = 0x1.8p52};
    union real_bits sum = {.real = (time - span->start) * span->scale + rounder.real};
    int64_t bucket = (sum.bits < 0 ? 0 : sum.bits) - rounder.bits;
    return bucket < span->last ? bucket : span->last;
}

enum {
    SURVEY_SAMPLES = 24
};

/* What is known of a set of times. */
struct survey {
    size_t count;
    double least;
    double most;
    size_t sampled;
    double samples[SURVEY_SAMPLES];
};

/* A span for buckets of about `load` events, with at most `most_buckets` before the last. The
 * survey has a sample, and its least time is finite. */
struct span span_fit(const struct survey *survey, size_t load, size_t most_buckets);

/* A span with `buckets` before the last, of which the first `steps` cover `length`. */
struct span span_across(double start, double length, double steps, size_t buckets);

#endif
