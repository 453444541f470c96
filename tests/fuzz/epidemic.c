#include "epidemic/epidemic.h"
#include "fuzz.h"

int fuzz_parse(pdes_text_t *text)
{
    struct world world = {0};
    int status = world_parse(text, &world);
    if (status == 0) {
        REQUIRE(world_complete(&world, 1));
        REQUIRE(world.population == world.people.count);
        pdes_model_t model = {.size = sizeof model};
        epidemic_describe(&world, &model);
        fuzz_run(&model, 300);
        for (pdes_id_t id = 0; id < model.lp_count; id++)
            REQUIRE(model.place(id, 3, model.data) < 3);
    }
    world_destroy(&world);
    return status;
}
