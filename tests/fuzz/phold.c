#include "fuzz.h"
#include "phold/scenario.h"

/* A few bytes can rightly ask for hours of work. */
static bool is_quick(const struct scenario *scenario)
{
    for (size_t i = 0; i < scenario->processes.count; i++)
        if (scenario->processes.items[i].grain > 1000 ||
            scenario->processes.items[i].state_size > 10000)
            return false;
    return scenario->lp_count <= 50 && scenario->density <= 10;
}

int fuzz_parse(pdes_text_t *text)
{
    struct scenario scenario = {0};
    int status = scenario_parse(text, &scenario);
    if (status == 0 && is_quick(&scenario)) {
        pdes_model_t model = {.size = sizeof model};
        scenario_describe(&scenario, &model);
        fuzz_run(&model, 10);
    }
    scenario_destroy(&scenario);
    return status;
}
