#include "ready.h"

#include <string.h>

#include "tools/common/lasting.h"

/* Blanks separate the words of a command, and axes. Ratios are to the first axis's first value.
 * The simulated machine has more threads and far less speed, so each machine has its own size. */
struct ready {
    const char *name, *title;
    const char *command, *axes;
    const char *hardware, *simulated; /* more axes; NULL where the experiment means nothing */
};

#define HAY_LOCKS "lock=cas,hle,rtm+retries=1,rtm+retries=9,rtm+retries=19 "
#define HAY_MODEL "tsx-pdes epidemic"
#define MEDIUM_PHOLD "tsx-pdes phold --lps 8192 --remote 0.25"

static const struct ready sweeps[] = {
    {"hay", "Lock backends by threads, on one queue (Hay 2014, figure 6.1)", HAY_MODEL,
     HAY_LOCKS "threads=1..7 queues=1 schedule=static queue-type=rbtree", "end=1000", "end=100"},
};

void ready_list(void)
{
    for (const struct ready *ready = sweeps; ready < sweeps + COUNT_OF(sweeps); ready++)
        printf("%-18s %s%s\n", ready->name, ready->title,
               ready->simulated ? "" : " [hardware only]");
}

/* NULL-terminated. */
static const char **split(const char *text)
{
    const char **words = lasting_array(strlen(text) + 1, sizeof *words);
    char *rest = phrase("%s", text);
    for (size_t count = 0; rest; count++)
        words[count] = strsep(&rest, " ");
    return words;
}

static const char *apply(struct plan *plan, const struct ready *ready, bool simulated)
{
    const char *size = simulated ? ready->simulated : ready->hardware;
    if (!size)
        return phrase("%s measures how processes share real CPUs, so it cannot be simulated",
                      ready->name);
    plan->name = ready->name;
    plan->title = ready->title;
    plan->command = split(ready->command);
    const char *error = NULL;
    for (const char **axis = split(joined(ready->axes, " ", size)); *axis && !error; axis++)
        error = plan_vary(plan, *axis);
    return error;
}

const char *ready_apply(struct plan *plan, const char *name, bool simulated)
{
    const char *names = NULL;
    for (const struct ready *ready = sweeps; ready < sweeps + COUNT_OF(sweeps); ready++) {
        if (strcmp(ready->name, name) == 0)
            return apply(plan, ready, simulated);
        names = joined(names, ", ", ready->name);
    }
    return phrase("--ready: expected one of %s, not '%s'", names, name);
}
