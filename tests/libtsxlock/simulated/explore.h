/* Running trials on the simulated machine. */
#ifndef TESTS_EXPLORE_H
#define TESTS_EXPLORE_H

#include <tsxlock/sim.h>

#include "../conformance/trial.h"

/* The last trial. It is static so that its address, and so the run, repeats. */
extern struct trial explored;

/* These run a trial and return what went wrong, or NULL. With explore(), the seed also picks the
 * processor, the number of CPUs, the injected faults and the retry policy. */
const char *simulate(const tsx_sim_config_t *machine, struct scenario scenario,
                     tsx_backend_t backend, tsx_policy_t policy);
const char *explore(struct scenario scenario, tsx_backend_t backend, uint32_t seed);

#endif
