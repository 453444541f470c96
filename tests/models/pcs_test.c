#include <criterion/criterion.h>

#include "models/one_answer.h"
#include "support/run.h"

static json_t *pcs(const char *arguments)
{
    return json_at(run_json(run_line("tsx-pdes pcs --sync sequential --json - %s", arguments)),
                   "results");
}

static double erlang_b(int channels, double load)
{
    double blocking = 1;
    for (int n = 1; n <= channels; n++)
        blocking = load * blocking / (n + load * blocking);
    return blocking;
}

/* The share of attempts that are blocked, when each idle source offers `load`. */
static double engset(int channels, int sources, double load)
{
    double blocking = 1;
    for (int n = 1; n <= channels; n++)
        blocking = (sources - n) * load * blocking / (n + (sources - n) * load * blocking);
    return blocking;
}

Test(pcs, has_one_answer)
{
    expect_one_answer("pcs --width 7 --height 5 --portables 12 --channels 3 --end 150");
}

Test(pcs, has_one_answer_under_metis)
{
    expect_one_answer_under_metis("pcs --width 9 --height 1 --end 99");
}

Test(pcs, many_resting_portables_block_as_erlang_says)
{
    json_t *results = pcs("--width 2 --height 2 --stay 0 --portables 4000 --call-gap 500 "
                          "--call-duration 1 --end 4000");
    double blocking = erlang_b(10, 8);
    cr_expect_float_eq(number_at(results, "blocking_probability"), blocking, 0.006);
    cr_expect_float_eq(number_at(results, "channel_utilization"), 8 * (1 - blocking) / 10, 0.008);
    cr_expect_eq(number_at(results, "handoffs"), 0);
    cr_expect(json_is_null(json_at(results, "drop_probability")));
}

Test(pcs, few_resting_portables_block_as_engset_says)
{
    json_t *results = pcs("--width 4 --height 4 --stay 0 --portables 8 --channels 3 --end 200000");
    cr_expect_float_eq(number_at(results, "blocking_probability"), engset(3, 8, 0.25), 0.006);
}

Test(pcs, with_channels_to_spare_calls_survive_their_handoffs)
{
    json_t *results = pcs("--width 5 --height 3 --channels 750 --end 8000");
    cr_expect_eq(number_at(results, "blocked_calls"), 0);
    cr_expect_eq(number_at(results, "dropped_handoffs"), 0);
    /* No portable is lost: each calls every 250, and spends a tick in 101 between cells. */
    double calls = 750 * 8000 / 250.0 * 100 / 101;
    cr_expect_float_eq(number_at(results, "completed_calls") / calls, 1, 0.02);
    cr_expect_float_eq(number_at(results, "handoffs") / calls, 50.0 / 100, 0.02);
}

Test(pcs, every_call_that_began_has_ended_or_is_under_way)
{
    json_t *results = pcs("--width 3 --height 3 --end 20000");
    double began = number_at(results, "call_attempts") - number_at(results, "blocked_calls");
    double ended = number_at(results, "completed_calls") + number_at(results, "dropped_handoffs");
    cr_expect_gt(number_at(results, "dropped_handoffs"), 1000);
    cr_expect_float_eq(began, ended, 9 * 10);
}

Test(pcs, the_default_is_the_papers_grid)
{
    cr_expect_eq(number_at(pcs("--portables 0"), "cells"), 36864);
}
