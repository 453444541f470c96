#include "support/estimate.h"

#include <math.h>
#include <stdlib.h>

#define WANTED_CONFIDENCE 0.95

static int compare_samples(const void *one, const void *other)
{
    double left = *(const double *)one;
    double right = *(const double *)other;
    return (left > right) - (left < right);
}

struct estimate estimate_median(double *samples, size_t count)
{
    struct estimate estimate = {NAN, NAN, NAN, NAN};
    if (count == 0)
        return estimate;
    qsort(samples, count, sizeof *samples, compare_samples);
    estimate.median = (samples[(count - 1) / 2] + samples[count / 2]) / 2;

    /* How many samples fall below the true median is binomial. Logarithms keep the first terms
     * from vanishing when there are thousands. */
    double log_term = -(double)count * M_LN2;
    double tail = 0;
    for (size_t outside = 0; outside < count / 2; outside++) {
        tail += exp(log_term);
        if (outside > 0 && 1 - 2 * tail < WANTED_CONFIDENCE)
            break;
        estimate.low = samples[outside];
        estimate.high = samples[count - 1 - outside];
        estimate.confidence = 1 - 2 * tail;
        log_term += log((double)(count - outside) / (double)(outside + 1));
    }
    return estimate;
}
