#include <criterion/criterion.h>

#include "pdes/kit/trial.h"
#include "schedule/beat.h"

enum {
    MOST = 7
};

static unsigned queues_of(const struct beat *beat)
{
    unsigned bits = 0;
    for (uint32_t index = 0; index < beat->count; index++)
        bits |= 1U << beat->queues[index];
    return bits;
}

static void expect_all_served(pdes_config_t config, uint64_t stream)
{
    struct beat beats[MOST] = {0};
    atomic_bool settled[MOST] = {0};
    config.migrations = 5;
    for (uint32_t worker = 0; worker < config.threads; worker++)
        cr_assert(beat_init(&beats[worker], &config, worker));

    for (int turn = 0; turn < 200; turn++) {
        struct beat *beat = &beats[(pdes_random_next(&stream) >> 32) * config.threads >> 32];
        unsigned before = queues_of(beat);
        if (pdes_random_next(&stream) % 3 == 0)
            beat_move_on(beat);
        if (beat->migrations > 0)
            beat_migrate(beat, &config, settled);
        beat_review(beat, &config, settled);
        cr_assert_eq(queues_of(beat) & ~before, 0, "a beat has grown");

        unsigned served = 0;
        for (uint32_t worker = 0; worker < config.threads; worker++)
            served |= queues_of(&beats[worker]);
        cr_assert_eq(served, (1U << config.queues) - 1);
    }
    for (uint32_t worker = 0; worker < config.threads; worker++)
        beat_destroy(&beats[worker]);
}

Test(beat, every_queue_is_always_served)
{
    for (pdes_schedule_t schedule = PDES_SCHEDULE_STATIC; schedule < PDES_SCHEDULE_FIXED;
         schedule++)
        for (uint32_t threads = 1; threads <= MOST; threads++)
            for (uint32_t queues = 1; queues <= MOST; queues++)
                expect_all_served(parallel_config(schedule, threads, queues), threads * queues);
}

static unsigned queues_after_three_events(pdes_schedule_t schedule)
{
    pdes_config_t config = parallel_config(schedule, 4, 4);
    atomic_bool settled[4] = {false, true};
    config.migrations = 3;
    struct beat beat;
    cr_assert(beat_init(&beat, &config, 1));
    for (uint32_t event = 0; event < 3 && beat.migrations > 0; event++)
        cr_expect_eq(beat_migrate(&beat, &config, settled), (event + 2) % 4);
    unsigned queues = queues_of(&beat);
    beat_destroy(&beat);
    return queues;
}

Test(beat, where_each_schedule_ends_up)
{
    cr_expect_eq(queues_after_three_events(PDES_SCHEDULE_STATIC), 1U << 1);
    cr_expect_eq(queues_after_three_events(PDES_SCHEDULE_MIGRATE), 0xf);
    cr_expect_eq(queues_after_three_events(PDES_SCHEDULE_MIGRATE_LIMITED), 1U << 0);
    cr_expect_eq(queues_after_three_events(PDES_SCHEDULE_MIGRATE_HOME), 1U << 1);
}
