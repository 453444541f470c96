/* Where PHOLD's events land shows in no result, so this counts them through the library. */
#include <criterion/criterion.h>

#include <pdes/run.h>

#include "phold/phold.h"

enum {
    LPS = 40,
    WIDTH = 10,
    DWELL = 100,
    PERIODS = 5, /* one more than a lap */
};

static pdes_model_t phold_model;
static double events[PERIODS][LPS / WIDTH];

static void count_and_handle(pdes_lp_t *lp, const pdes_event_t *event, const void *data)
{
    events[(int)event->time / DWELL][pdes_self(lp) / WIDTH]++;
    phold_model.handle(lp, event, data);
}

Test(phold, the_hot_spot_gets_its_share_and_moves_round)
{
    struct phold phold = {LPS,
                          .start_events = 5,
                          .remote = 1,
                          .mean = 1,
                          .hot_lps = WIDTH,
                          .hot_share = 0.8,
                          .hot_dwell = DWELL};
    phold_model.size = sizeof phold_model;
    phold_describe(&phold, &phold_model);
    pdes_model_t counting = phold_model;
    counting.handle = count_and_handle;

    pdes_config_t config = PDES_CONFIG_INIT;
    pdes_result_t result = PDES_RESULT_INIT;
    config.sync = PDES_SYNC_SEQUENTIAL;
    config.end = PERIODS * DWELL;
    cr_assert_eq(pdes_run(&counting, &config, &result), 0, "%s", result.error);
    for (int period = 0; period < PERIODS; period++)
        cr_expect_float_eq(events[period][period % (LPS / WIDTH)] / (LPS * 5 * DWELL),
                           0.8 + 0.2 * WIDTH / LPS, 0.04);
}
