/* The conformance suite with elision really happening. TSX_TEST_SEEDS=N makes it longer. */
#include <criterion/criterion.h>
#include <stdlib.h>

#include "explore.h"
#include "libtsxlock/conformance/each_backend.h"

static void conform(tsx_backend_t backend, uint32_t seeds)
{
    const char *wanted = getenv("TSX_TEST_SEEDS");
    if (wanted)
        seeds = (uint32_t)strtoul(wanted, NULL, 10);
    bool elides = tsx_backend_elides(backend);
    const struct scenario *scenario;
    for (size_t i = 0; (scenario = scenario_at(i)); i++) {
        tsx_stats_t total = TSX_STATS_INIT;
        for (uint32_t seed = 0; seed < seeds; seed++) {
            const char *failure = explore(*scenario, backend, seed);
            if (failure)
                cr_assert_fail("%s: %s of the %s, seed %u: %s", tsx_backend_name(backend),
                               scenario->name, scenario->subject->name, seed, failure);
            if (!explored.uncounted)
                tsx_stats_add(&total, &explored.stats);
        }
        cr_expect_eq(total.backend, backend);
        cr_expect(!elides || !scenario->elides || total.commits > 0, "%s of the %s never elided",
                  scenario->name, scenario->subject->name);
    }
}

TEST_EACH_BACKEND(conformance, of_each_backend)
{
    conform(*backend, tsx_backend_elides(*backend) ? 40 : 10);
}
