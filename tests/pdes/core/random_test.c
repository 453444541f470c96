#include <criterion/criterion.h>
#include <errno.h>

#include "core/ziggurat.h"
#include "pdes/kit/toys.h"
#include "pdes/kit/trial.h"

enum {
    DRAWS = 200000
};

static double (*draw)(pdes_lp_t *lp);
static double draws[DRAWS];

static void fill(pdes_lp_t *lp, const void *data)
{
    (void)data;
    for (size_t index = 0; index < DRAWS; index++)
        draws[index] = draw(lp);
}

static int sample(double (*distribution)(pdes_lp_t *lp))
{
    draw = distribution;
    pdes_model_t model = TOY(1, fill, wander);
    return trial_run(&model, sequential_config()).status;
}

static void expect_moments(double (*distribution)(pdes_lp_t *lp), double mean, double variance)
{
    cr_assert_eq(sample(distribution), 0);
    double sum = 0, squares = 0;
    for (size_t index = 0; index < DRAWS; index++) {
        sum += draws[index] - mean;
        squares += (draws[index] - mean) * (draws[index] - mean);
    }
    cr_expect_float_eq(sum / DRAWS, 0, 4 * sqrt(variance / DRAWS), "mean %g is off by %g", mean,
                       sum / DRAWS);
    cr_expect_float_eq(squares / DRAWS, variance, 0.03 * variance, "variance %g is %g", variance,
                       squares / DRAWS);
}

#define DISTRIBUTION(name, expression) \
    static double name(pdes_lp_t *lp)  \
    {                                  \
        return (double)(expression);   \
    }

DISTRIBUTION(die, pdes_below(lp, 6))
DISTRIBUTION(huge_die, pdes_below(lp, UINT64_C(3) << 62) >> 62)
DISTRIBUTION(exponential, pdes_exponential(lp, 3))
DISTRIBUTION(normal, pdes_normal(lp, -2, 4))
DISTRIBUTION(few_arrivals, pdes_poisson(lp, 2.5))
DISTRIBUTION(many_arrivals, pdes_poisson(lp, 1e6))
DISTRIBUTION(few_trials, pdes_binomial(lp, 10, 0.3))
DISTRIBUTION(many_trials, pdes_binomial(lp, 1000, 0.01))
DISTRIBUTION(bad_poisson, pdes_poisson(lp, -1))
DISTRIBUTION(bad_binomial, pdes_binomial(lp, 3, NAN))

Test(random, each_distribution_has_its_mean_and_variance)
{
    expect_moments(pdes_uniform, 0.5, 1.0 / 12);
    expect_moments(die, 2.5, 35.0 / 12);
    expect_moments(huge_die, 1, 2.0 / 3);
    expect_moments(exponential, 3, 9);
    expect_moments(normal, -2, 16);
    expect_moments(few_arrivals, 2.5, 2.5);
    expect_moments(many_arrivals, 1e6, 1e6);
    expect_moments(few_trials, 3, 2.1);
    expect_moments(many_trials, 10, 9.9);
}

Test(random, the_exponential_has_its_shape_far_into_the_tail)
{
    cr_assert_eq(sample(exponential), 0);
    for (int quarters = 1; quarters <= 36; quarters++) {
        double share = exp(-quarters / 4.0);
        double beyond = 0;
        for (size_t index = 0; index < DRAWS; index++)
            beyond += draws[index] > 3 * quarters / 4.0;
        cr_expect_float_eq(beyond, DRAWS * share, 4 * sqrt(DRAWS * share * (1 - share)),
                           "%g beyond %g means", beyond, quarters / 4.0);
    }
}

Test(random, the_layers_of_the_ziggurat_have_one_area)
{
    const double *widths = ziggurat_widths;
    double area = widths[0] * exp(-widths[1]);
    cr_expect_float_eq(widths[0], widths[1] + 1, 1e-14);
    for (size_t layer = 1; layer < ZIGGURAT_LAYERS; layer++)
        cr_expect_float_eq(widths[layer] * (exp(-widths[layer + 1]) - exp(-widths[layer])), area,
                           1e-13, "layer %zu", layer);
}

Test(random, a_parameter_out_of_range_fails_the_event)
{
    cr_expect_eq(sample(bad_poisson), ECANCELED);
    cr_expect_eq(sample(bad_binomial), ECANCELED);
}

/* The generator's published first values for this seed. */
Test(random, the_generator_is_splitmix64)
{
    uint64_t stream = 1234567;
    cr_expect_eq(pdes_random_next(&stream), UINT64_C(6457827717110365317));
    cr_expect_eq(pdes_random_next(&stream), UINT64_C(3203168211198807973));
}
