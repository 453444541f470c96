/* Random models and settings on the simulated machine, where a seed fixes the interleaving, locks
 * really elide, and threads are preempted at random. PDES_SEEDS sets the number of seeds, and
 * PDES_FIRST_SEED the first. */
#include <criterion/criterion.h>
#include <stdlib.h>

#if TSX_HAVE_SIM

#include <tsxlock/sim.h>

#include "pdes/kit/chaos.h"
#include "pdes/kit/trial.h"

struct experiment {
    pdes_model_t model;
    pdes_config_t config;
    struct trial trial;
};

static void run_on_machine(void *argument)
{
    struct experiment *experiment = argument;
    experiment->trial = trial_run(&experiment->model, experiment->config);
}

static uint64_t setting(const char *name, uint64_t otherwise)
{
    const char *text = getenv(name);
    return text == NULL ? otherwise : strtoull(text, NULL, 10);
}

static tsx_sim_config_t machine_from_seed(uint64_t seed)
{
    tsx_sim_config_t machine;
    tsx_sim_config_init(&machine);
    machine.seed = seed;
    machine.abort_rate = seed % 3 == 0 ? 0.2 : 0;
    machine.preempt_period = seed % 4 == 0 ? 0 : 3000;
    machine.preempt_cycles = 20000;
    return machine;
}

/* Large states under a limit that leaves little room for their checkpoints. */
static void squeeze(struct experiment *experiment)
{
    experiment->config.window = 1000;
    experiment->config.queues = 2;
    experiment->config.memory_limit = 320 << 10;
}

Test(interleavings, every_seed_gives_the_sequential_answer)
{
    uint64_t first = setting("PDES_FIRST_SEED", 0);
    uint64_t count = setting("PDES_SEEDS", 1100);
    uint64_t rollbacks = 0, commits = 0, conflicts = 0, moved = 0, take_backs = 0;
    for (uint64_t seed = first; seed < first + count; seed++) {
        struct chaos chaos = chaos_from_seed(seed, 150);
        if (seed % 5 == 0)
            chaos = (struct chaos){32, 150, 8000, 0, chaos.whole_times, .lookahead = true};
        struct experiment experiment = {chaos_model(&chaos), chaos_config(&chaos, seed, 7), {0}};
        struct trial expected = trial_reference(&experiment.model, &experiment.config);
        if (seed % 5 == 0)
            squeeze(&experiment);

        tsx_sim_config_t machine = machine_from_seed(seed);
        const tsx_sim_report_t *report = tsx_sim_run(&machine, run_on_machine, &experiment);
        cr_assert_eq(report->outcome, TSX_SIM_DONE, "seed %lu: %s", seed, report->message);
        expect_one_answer(&experiment.trial, &expected, "seed %lu", seed);
        rollbacks += experiment.trial.result.rollbacks;
        moved += experiment.trial.result.lps_moved;
        take_backs += experiment.trial.result.take_backs;
        commits += report->rtm.commits + report->hle.commits;
        conflicts += report->rtm.aborts[TSX_SIM_CONFLICT];
    }
    cr_log_info("%lu seeds: %lu rollbacks, %lu LPs moved, %lu take-backs, %lu commits", count,
                rollbacks, moved, take_backs, commits);
    if (count >= 300)
        cr_expect(rollbacks > count && commits > count && conflicts > count && moved > 0 &&
                  take_backs > 0);
}

#else

Test(interleavings, every_seed_gives_the_sequential_answer)
{
    cr_skip_test("this build has no simulated machine");
}

#endif
