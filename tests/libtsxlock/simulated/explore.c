#include "explore.h"

struct trial explored;

static const char *run_trial(const tsx_sim_config_t *machine, struct scenario scenario,
                             tsx_backend_t backend, tsx_policy_t policy, bool uncounted)
{
    explored = (struct trial){.scenario = scenario,
                              .backend = backend,
                              .policy = policy,
                              .seed = (uint32_t)machine->seed,
                              .rounds = 40,
                              .uncounted = uncounted};
    const tsx_sim_report_t *report = tsx_sim_run(machine, trial_run, &explored);
    return report->outcome == TSX_SIM_DONE ? explored.failure : report->message;
}

const char *simulate(const tsx_sim_config_t *machine, struct scenario scenario,
                     tsx_backend_t backend, tsx_policy_t policy)
{
    return run_trial(machine, scenario, backend, policy, false);
}

const char *explore(struct scenario scenario, tsx_backend_t backend, uint32_t seed)
{
    tsx_sim_config_t machine;
    tsx_sim_config_init(&machine);
    if (seed % 7 == 6 && backend != TSX_BACKEND_HLE)
        tsx_sim_config_set(&machine, "cpu", "sapphire-rapids");
    machine.seed = seed;
    machine.cycle_limit = 10000000000;
    machine.hle_locks = 1 + seed % 4;
    if (seed % 5 == 4)
        machine.cpus = 2;
    if (seed % 4 == 3)
        machine.abort_rate = 0.2;
    if (seed % 2)
        machine.preempt_period = 3000;
    return run_trial(&machine, scenario, backend, (tsx_policy_t)(seed / 2 % 3), seed % 3 == 1);
}
