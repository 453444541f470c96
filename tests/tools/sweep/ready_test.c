/* The ready sweeps against the real tsx-pdes, cut short: no flag of theirs may go stale. */
#include <string.h>

#include <criterion/criterion.h>

#include "support/run.h"

static json_t *run_ready(const char *name, const char *flags)
{
    json_t *summary = run_json(run_line("tsx-sweep --ready %s --out %s --repeat 1 --json - %s",
                                        name, scratch_path(name), flags));
    for (size_t i = 0; i < json_array_size(json_at(summary, "cells")); i++) {
        json_t *cell = json_at(summary, formatted("cells.%zu", i));
        cr_expect_str_eq(text_at(cell, "status"), "ok", "%s: %s", name,
                         json_string_value(json_at(cell, "reason")));
    }
    return summary;
}

Test(ready, every_one_runs_and_agrees_with_itself)
{
    size_t count = 0;
    char *list = keep(strdup(run_output(RUN("tsx-sweep", "--list"))));
    for (char *line; (line = strsep(&list, "\n")) && *line; count++) {
        const char *name = strsep(&line, " ");
        const char *size = "--set end=0.2 --set queues=2";
        if (strcmp(name, "hay-all") == 0)
            size = "--set end=20 --set people=200 --set threads=2 --set queues=2 --set lock=cas";
        else if (strncmp(name, "hay", 3) == 0)
            size = "--set end=20 --set people=200 --set threads=2 --set queues=2";
        cr_expect_eq(number_at(run_ready(name, size), "digests.differing"), 0);
    }
    cr_expect_geq(count, 10);
}

Test(ready, hay_elides_on_the_simulated_machine)
{
    if (!TSX_HAVE_SIM)
        cr_skip_test("this build has no simulated machine");
    json_t *summary = run_ready("hay", "--htm sim --set end=50 --set people=200 --set threads=3");
    cr_expect_str_eq(text_at(summary, "htm"), "simulated");
    cr_expect_str_eq(text_at(summary, "figure"), "cycles");
    cr_expect_eq(number_at(summary, "digests.compared"), 4);
    cr_expect_eq(number_at(summary, "cells.0.locks.commits"), 0);
    cr_expect_gt(number_at(summary, "cells.3.locks.commits"), 0);
}
