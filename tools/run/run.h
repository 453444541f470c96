/* One run of a program: what was asked for, and what came of it. */
#ifndef TOOLS_RUN_RUN_H
#define TOOLS_RUN_RUN_H

#include <string.h>
#include <sys/types.h>
#include <tsxlock/sim.h>

#include "libtsxlock/preload/record.h"

enum output {
    OUTPUT_JSON,
    OUTPUT_TRACE,
    OUTPUT_FOLDED,
    OUTPUTS,
};

struct run {
    char **command;             /* ends with NULL */
    const char *paths[OUTPUTS]; /* NULL for one that is not wanted */

    tsx_sim_config_t machine; /* that --predict simulates */

    /* Unlike the record's copy, this is out of the program's reach. */
    struct record_settings settings;

    /* Once the program has ended. */
    pid_t process;
    int status;          /* as waitpid() gives it */
    bool has_survivors;  /* processes that it started, and that still run */
    double seconds;      /* from settings.started */
    double tick_seconds; /* measured over the whole run, so better than settings.ticks_per_ns */
    const struct record *record;
};

static inline double run_seconds(const struct run *run, uint64_t ticks)
{
    return (double)ticks * run->tick_seconds;
}

/* The program may have left any byte there, which is more than a `bool` can hold. */
static inline bool recorded_flag(const bool *flag)
{
    return *(const unsigned char *)flag != 0;
}

static inline const char *run_program(const struct run *run)
{
    return basename(run->command[0]);
}

#endif
