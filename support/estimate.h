/* The median of repeated measurements, and how sure it is. */
#ifndef SUPPORT_ESTIMATE_H
#define SUPPORT_ESTIMATE_H

#include <stddef.h>

/* The interval runs between two of the samples, so it assumes nothing about their distribution.
 * It is the narrowest such with a confidence of 95%. Fewer than six samples cannot reach that, and
 * give their whole range. A figure that needs more samples is NaN. */
struct estimate {
    double median;
    double low, high;
    double confidence; /* that the true median lies in the interval: 0.75 for three samples */
};

/* Sorts the samples, none of which is NaN. */
struct estimate estimate_median(double *samples, size_t count);

#endif
