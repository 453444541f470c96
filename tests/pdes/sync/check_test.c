#include <criterion/criterion.h>
#include <errno.h>
#include <string.h>

#include "pdes/kit/chaos.h"
#include "pdes/kit/toys.h"
#include "pdes/kit/trial.h"

static enum leak {
    INTO_STATE,
    INTO_SIZE,
    INTO_DRAWS,
    INTO_COUNT,
    INTO_DESTINATION,
    INTO_DELAY,
    INTO_PAYLOAD,
    INTO_OUTPUT,
    INTO_FAILURE,
    LEAKS,
} leak;

static unsigned hidden_calls;

static void leaky(pdes_lp_t *lp, const pdes_event_t *event, const void *data)
{
    (void)data;
    unsigned hidden = pdes_self(lp) == 2 && event->time == 3 ? hidden_calls++ : 0;
    unsigned into[LEAKS] = {0};
    into[leak] = hidden;

    *(uint64_t *)pdes_state(lp) += into[INTO_STATE];
    pdes_resize_state(lp, 8 + into[INTO_SIZE]);
    if (into[INTO_DRAWS])
        pdes_random(lp);
    for (unsigned count = 0; count <= into[INTO_COUNT]; count++)
        pdes_send(lp, pdes_self(lp) + into[INTO_DESTINATION], 1 + into[INTO_DELAY],
                  &into[INTO_PAYLOAD], sizeof hidden);
    pdes_printf(lp, "%u", into[INTO_OUTPUT]);
    if (into[INTO_FAILURE])
        pdes_fail(lp, "odd");
}

Test(check, names_the_lp_the_event_and_the_effect)
{
    const char *const effects[LEAKS] = {"in the LP's state", "size",        "random draws",
                                        "number of events",  "destination", "delay",
                                        "payload",           "output",      "whether it failed"};
    pdes_model_t model = TOY(4, wake_at_one, leaky);
    pdes_config_t config = PDES_CONFIG_INIT;
    config.end = 10;
    config.check_model = true;
    for (leak = 0; leak < LEAKS; leak++) {
        hidden_calls = 0;
        struct trial trial = trial_run(&model, config);
        const char *error = trial.result.error;
        cr_expect_eq(trial.status, ECANCELED);
        cr_expect(strstr(error, "LP 2 at time 3: the event from LP 2,") == error, "%s", error);
        cr_expect(strstr(error, effects[leak]), "%s", error);
    }
}

Test(check, leaves_a_sound_model_its_answer)
{
    for (uint64_t seed = 0; seed < 20; seed++) {
        struct chaos chaos = chaos_from_seed(seed, 1000);
        pdes_model_t model = chaos_model(&chaos);
        pdes_config_t config = PDES_CONFIG_INIT;
        config.check_model = true;
        struct trial expected = trial_reference(&model, &config);
        struct trial trial = trial_run(&model, config);
        expect_one_answer(&trial, &expected, "seed %lu", seed);
    }
}
