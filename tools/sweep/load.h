/* Busy processes that compete with a run for the CPUs. */
#ifndef TOOLS_SWEEP_LOAD_H
#define TOOLS_SWEEP_LOAD_H

#include "support/process.h"

/* The flag with which tsx-sweep starts itself as one load. */
#define LOAD_FLAG "be-load"

struct load {
    unsigned count;
    double period; /* seconds of work, and then of sleep; 0 for steady work */
};

/* Takes "2" or "2@10ms". Returns NULL, or what is wrong. */
const char *load_parse(const char *text, struct load *load);

/* The slowdown of `threads` busy threads that lose only the CPU time which a fair scheduler gives
 * to the load (Wang et al. 2015, equation 1). */
double load_proportional_slowdown(struct load load, double threads, double cpus);

/* Starts `load.count` processes, and waits until they work. Returns 0 or an errno value. */
int load_start(struct load load, process_t *processes);

_Noreturn void load_be(double period);

#endif
