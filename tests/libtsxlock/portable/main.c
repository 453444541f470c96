/* Runs the conformance suite on every backend without Criterion, which a cross build lacks. */
#include <stdio.h>
#include <stdlib.h>

#include "conformance/trial.h"

enum {
    SEED = 6,
    ROUNDS = 2000,
};

static unsigned passed, failed;

static void run_scenario(tsx_backend_t backend, const struct scenario *scenario)
{
    /* Said first, so that the output of a crash or a hang ends with its scenario. */
    printf("%s: %s of the %s: ", tsx_backend_name(backend), scenario->name,
           scenario->subject->name);
    fflush(stdout);

    struct trial trial = {
        .scenario = *scenario, .backend = backend, .seed = SEED, .rounds = ROUNDS};
    trial_run(&trial);
    CHECK(&trial, trial.stats.backend == tsx_backend_resolve(backend, NULL));
    if (trial.failure) {
        printf("FAILED at %s\n", trial.failure);
        failed++;
    } else {
        puts("passed");
        passed++;
    }
}

static void run_suite(tsx_backend_t backend)
{
    const struct scenario *scenario;
    for (size_t i = 0; (scenario = scenario_at(i)); i++)
        run_scenario(backend, scenario);
}

int main(void)
{
    run_suite(TSX_BACKEND_AUTO);
    FOR_EACH_BACKEND (backend)
        run_suite(backend);
    printf("%u passed, %u failed\n", passed, failed);
    return passed > 0 && failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
