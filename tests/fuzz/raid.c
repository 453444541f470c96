#include "raid/raid.h"
#include "fuzz.h"

int fuzz_parse(pdes_text_t *text)
{
    struct raid raid = {0};
    int status = raid_read(&raid, text);
    if (status == 0) {
        pdes_model_t model = {.size = sizeof model};
        raid_describe(&raid, &model);
        REQUIRE(model.lp_count == raid.names.starts.count);
        fuzz_run(&model, 200);
        for (pdes_id_t id = 0; id < model.lp_count; id++)
            REQUIRE(model.place(id, 3, model.data) < 3);
    }
    raid_destroy(&raid);
    return status;
}
