#include "load.h"

#include <errno.h>
#include <math.h>
#include <string.h>
#include <time.h>

#include "support/progress.h"
#include "support/values.h"
#include "tools/common/lasting.h"

static bool parse_period(char *text, double *period)
{
    static const struct {
        const char *name;
        double seconds;
    } units[] = {{"us", 1e-6}, {"ms", 1e-3}, {"s", 1}};
    char *unit = text + strspn(text, "0123456789.");
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        if (strcmp(unit, units[i].name) != 0)
            continue;
        *unit = '\0';
        if (!parse_real(text, 1e-6 / units[i].seconds, 1e6, period, &(struct complaint){0}))
            return false;
        *period *= units[i].seconds;
        return true;
    }
    return false;
}

const char *load_parse(const char *text, struct load *load)
{
    char *period = phrase("%s", text);
    const char *number = strsep(&period, "@");
    uint64_t count = 0;
    *load = (struct load){0};
    if (!parse_count(number, 0, 256, &count, &(struct complaint){0}) ||
        (period && !parse_period(period, &load->period)))
        return phrase("load: expected up to 256 busy processes, steady (2) or on and off (2@10ms, "
                      "in us, ms or s), not '%s'",
                      text);
    load->count = (unsigned)count;
    return NULL;
}

double load_proportional_slowdown(struct load load, double threads, double cpus)
{
    if (isnan(threads))
        return NAN;
    double steady = fmax(threads + load.count, cpus) / fmax(threads, cpus);
    /* Half of the time passes at full speed, and half at the steady load's. */
    return load.period > 0 ? 2 / (1 + 1 / steady) : steady;
}

int load_start(struct load load, process_t *processes)
{
    const char *arguments[] = {"/proc/self/exe", phrase("--%s=%.9f", LOAD_FLAG, load.period), NULL};
    for (process_t *process = processes; process < processes + load.count; process++) {
        int error = process_start(process, &(process_spec_t){.arguments = arguments});
        if (error != 0)
            return error;
        while (process->output.size == 0)
            if (process_wait_any(process, 1, 0.001))
                return ECHILD;
    }
    return 0;
}

_Noreturn void load_be(double period)
{
    puts("working");
    fflush(stdout);
    /* The phase comes from the clock, so that all loads work and rest together. */
    for (;;) {
        double rest = period > 0 ? 2 * period - fmod(monotonic_seconds(), 2 * period) : INFINITY;
        if (rest < period)
            nanosleep(&(struct timespec){(time_t)rest, (long)(fmod(rest, 1) * 1e9)}, NULL);
    }
}
