#include "support/estimate.h"

#include <criterion/criterion.h>
#include <math.h>

/* Of the samples count, ..., 2, 1, so that each value is its own rank. */
static struct estimate estimate_ranks(size_t count)
{
    static double samples[2000];
    for (size_t i = 0; i < count; i++)
        samples[i] = (double)(count - i);
    return estimate_median(samples, count);
}

Test(estimate, picks_the_ranks_that_the_binomial_distribution_gives)
{
    static const struct {
        size_t count;
        double low, confidence;
    } cases[] = {
        {2, 1, 0.5},      {3, 1, 0.75},       {6, 1, 0.96875},      {9, 2, 0.96094},
        {20, 6, 0.95861}, {100, 40, 0.96480}, {2000, 956, 0.95345},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct estimate estimate = estimate_ranks(cases[i].count);
        double mirror = (double)cases[i].count + 1;
        cr_expect_eq(estimate.median, mirror / 2);
        cr_expect(estimate.low == cases[i].low && estimate.high == mirror - cases[i].low,
                  "%zu samples: %g to %g", cases[i].count, estimate.low, estimate.high);
        cr_expect_float_eq(estimate.confidence, cases[i].confidence, 1e-5, "%zu", cases[i].count);
    }
}

Test(estimate, claims_nothing_that_too_few_samples_cannot_show)
{
    cr_expect(isnan(estimate_ranks(0).median));
    cr_expect_eq(estimate_ranks(1).median, 1);
    cr_expect(isnan(estimate_ranks(1).low) && isnan(estimate_ranks(1).high));
}
