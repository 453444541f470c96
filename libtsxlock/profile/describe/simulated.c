#include "describe/describe.h"

#include <inttypes.h>
#include <tsxlock/sim.h>

/* Jansson's integers are signed. */
static json_t *describe_seed(uint64_t seed)
{
    return seed <= INT64_MAX ? json_integer((json_int_t)seed) : json_sprintf("%" PRIu64, seed);
}

static json_t *describe_parameters(const tsx_sim_config_t *config)
{
    return json_pack("{s:s, s:o, s:I, s:I, s:I, s:I, s:I, s:I, s:f, s:o, s:I, s:I}", "profile",
                     config->cpu, "seed", describe_seed(config->seed), "megahertz",
                     (json_int_t)config->megahertz, "read_lines", (json_int_t)config->read_lines,
                     "smt_read_lines", (json_int_t)config->smt_read_lines, "nesting",
                     (json_int_t)config->nesting, "hle_locks", (json_int_t)config->hle_locks,
                     "interrupt_period", (json_int_t)config->interrupt_period, "abort_rate",
                     config->abort_rate, "abort_from", tsx_describe_count(config->abort_from),
                     "preempt_period", (json_int_t)config->preempt_period, "preempt_cycles",
                     (json_int_t)config->preempt_cycles);
}

json_t *tsx_describe_simulated(const tsx_sim_config_t *config)
{
    json_t *machine = json_pack(
        "{s:b, s:o, s:n, s:n, s:n, s:n, s:n, s:n, s:s, s:n, s:i, s:i, s:i}", "simulated", true,
        "cpu", json_sprintf("simulated %s", config->cpu), "vendor", "family", "model", "stepping",
        "microcode", "hypervisor", "architecture", "x86_64", "kernel", "cpus", (int)config->cpus,
        "threads_per_core", config->smt && config->cpus > 1 ? 2 : 1, "numa_nodes", 1);

    json_object_set_new(machine, "caches",
                        json_pack("[{s:s, s:i, s:i, s:i}]", "name", "L1d", "bytes",
                                  (int)config->l1_bytes, "ways", (int)config->l1_ways, "line_bytes",
                                  TSX_SIM_LINE));
    json_object_set_new(machine, "tsx",
                        json_pack("{s:b, s:n, s:b, s:s?, s:n, s:n}", "rtm", true, "rtm_reason",
                                  "hle", config->hle, "hle_reason",
                                  config->hle ? NULL : "the simulated processor has no HLE",
                                  "kernel_parameter", "tsx_async_abort"));
    json_object_set_new(machine, "simulation", describe_parameters(config));
    return machine;
}
