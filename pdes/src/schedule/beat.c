#include "schedule/beat.h"

#include <stdlib.h>

#define NOWHERE UINT32_MAX

static bool is_static_queue(const struct beat *beat, const pdes_config_t *config, uint32_t queue)
{
    return queue % config->threads == beat->worker || queue == beat->worker % config->queues;
}

/* `settled` is NULL unless workers stay where they settle. */
static void narrow(struct beat *beat, const pdes_config_t *config, const atomic_bool *settled)
{
    uint32_t kept = 0;
    for (uint32_t index = 0; index < beat->count; index++) {
        uint32_t queue = beat->queues[index];
        bool left = settled != NULL && atomic_load_explicit(&settled[queue], memory_order_relaxed);
        if (queue == beat->settled_on || (is_static_queue(beat, config, queue) && !left))
            beat->queues[kept++] = queue;
    }
    beat->count = kept;
    beat->at = beat->at < kept ? beat->at : 0;
}

bool beat_init(struct beat *beat, const pdes_config_t *config, uint32_t worker)
{
    *beat = (struct beat){
        .queues = lines_allocate(config->queues, sizeof *beat->queues),
        .count = config->queues,
        .at = worker % config->queues,
        .settled_on = NOWHERE,
        .worker = worker,
    };
    if (beat->queues == NULL)
        return false;
    for (uint32_t queue = 0; queue < config->queues; queue++)
        beat->queues[queue] = queue;

    if (config->schedule == PDES_SCHEDULE_STATIC)
        narrow(beat, config, NULL);
    else
        beat->migrations =
            config->schedule == PDES_SCHEDULE_MIGRATE ? UINT64_MAX : config->migrations;
    return true;
}

void beat_destroy(struct beat *beat)
{
    free(beat->queues);
}

uint32_t beat_migrate(struct beat *beat, const pdes_config_t *config, atomic_bool *settled)
{
    beat_move_on(beat);
    uint32_t queue = beat_queue(beat);
    if (--beat->migrations > 0)
        return queue;

    if (config->schedule == PDES_SCHEDULE_MIGRATE_LIMITED) {
        beat->settled_on = queue;
        atomic_store_explicit(&settled[queue], true, memory_order_relaxed);
        narrow(beat, config, settled);
    } else {
        narrow(beat, config, NULL);
    }
    return queue;
}

void beat_review(struct beat *beat, const pdes_config_t *config, const atomic_bool *settled)
{
    if (beat->settled_on != NOWHERE && beat->count > 1)
        narrow(beat, config, settled);
}
