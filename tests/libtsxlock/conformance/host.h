#ifndef TESTS_HOST_H
#define TESTS_HOST_H

#include <criterion/criterion.h>

#include "trial.h"

/* Runs every scenario on this machine's own threads, and returns the statistics of them all. */
static inline tsx_stats_t conform_on_host(tsx_backend_t backend, uint32_t seeds)
{
    tsx_stats_t total = TSX_STATS_INIT;
    const struct scenario *scenario;
    for (size_t i = 0; (scenario = scenario_at(i)); i++) {
        for (uint32_t seed = 0; seed < seeds; seed++) {
            struct trial trial = {.scenario = *scenario,
                                  .backend = backend,
                                  .seed = 6 + seed * 5,
                                  .rounds = 2000,
                                  .uncounted = seed % 2};
            trial_run(&trial);
            cr_expect_null(trial.failure, "%s: %s of the %s, seed %u: %s",
                           tsx_backend_name(backend), scenario->name, scenario->subject->name,
                           trial.seed, trial.failure);
            if (!trial.uncounted)
                tsx_stats_add(&total, &trial.stats);
        }
    }
    cr_expect_eq(total.backend, tsx_backend_resolve(backend, NULL));
    return total;
}

#endif
