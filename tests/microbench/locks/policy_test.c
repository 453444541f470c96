/* The adaptive retry policy against the best fixed one, in the whole run of tsx-lock-policy. The
 * simulated machine repeats exactly, so the ceilings can be close. */
#include <criterion/criterion.h>
#include <stdlib.h>
#include <string.h>

#include "support/run.h"

enum profile {
    HASWELL,
    SAPPHIRE_RAPIDS,
    PROFILES
};

/* Unoptimized, the library makes more accesses, and the machine charges for each. A row that
 * feels this more than the others counts the allowance twice. */
#ifdef __OPTIMIZE__
#define ALLOWANCE 0
#else
#define ALLOWANCE 0.02
#endif

/* The target is 1.10. A ceiling is a little above today's figure, and within the target wherever
 * that figure is. */
static const struct {
    const char *workload;
    double ceiling[PROFILES];
} workloads[] = {
    {"low conflict", {1.03, 1.03}},
    {"some conflict", {1.04, 1.04}},
    {"high conflict", {1.05, 1.05}},
    {"one counter", {1.07, 1.09}},
    {"one line, long", {0.96, 0.98}},
    {"one line, rare", {1.27, 1.10 + ALLOWANCE}}, /* misses the target: see docs/locks.md */
    {"5% over capacity", {1.04, 1.04}},
    {"half over capacity", {1.04, 1.04}},
    {"over capacity", {0.97, 1.03}},
    {"over, then low", {0.96, 1.02}},
    {"over, shared lines", {1.04, 1.57}}, /* likewise */
};

enum {
    WORKLOADS = sizeof workloads / sizeof *workloads
};

static void expect_within_ceilings(enum profile profile, const char *name)
{
    struct run run = RUN("tsx-lock-policy", "--sim-cpu", name);
    const char *table = strstr(run.out, "\nworkload ");
    cr_assert_not_null(table, "%s", run.err);
    cr_expect_eq(count_occurrences(table, "\n"), WORKLOADS + 2, "a workload has no ceiling");
    cr_expect_eq(run.status, strstr(table, "missed") != NULL);

    for (size_t i = 0; i < WORKLOADS; i++) {
        const char *row = strstr(table, formatted("\n%s  ", workloads[i].workload));
        cr_assert_not_null(row, "no row for %s", workloads[i].workload);
        const char *figure = strchr(row, '.'); /* the ratio is the only one with a point */
        while (figure[-1] != ' ')
            figure--;
        double ratio = strtod(figure, NULL);
        double ceiling = workloads[i].ceiling[profile] + ALLOWANCE;
        cr_expect(ratio <= ceiling, "%s: %.3f, with a ceiling of %.2f", workloads[i].workload,
                  ratio, ceiling);
    }
}

Test(policy, on_haswell)
{
    expect_within_ceilings(HASWELL, "haswell");
}

Test(policy, on_sapphire_rapids)
{
    expect_within_ceilings(SAPPHIRE_RAPIDS, "sapphire-rapids");
}
