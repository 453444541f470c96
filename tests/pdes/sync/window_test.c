#include <criterion/criterion.h>
#include <math.h>

#include "sync/window.h"

static struct window window;
static struct window_sample now;

/* Rounds in which GVT crosses the window, or moves one unit. */
static double after_rounds(int rounds, uint64_t wasted_of_1000, bool blocked, bool crowded)
{
    while (rounds-- > 0) {
        now.gvt += fmax(1, window.width * 1.01);
        now.processed += 1000;
        now.rolled_back += wasted_of_1000;
        now.blocked = blocked;
        now.crowded = crowded;
        window_update(&window, &now);
    }
    return window.width;
}

Test(window, opens_while_it_blocks_and_closes_on_waste_or_crowding)
{
    window_init(&window, INFINITY, true);
    cr_expect_eq(window.width, 0);
    double wide = after_rounds(10, 0, true, false);
    cr_expect_gt(wide, 100);
    cr_expect_eq(after_rounds(10, 0, false, false), wide);
    double narrower = after_rounds(5, 500, true, false);
    cr_expect_lt(narrower, wide / 2);
    cr_expect_lt(after_rounds(5, 0, true, true), narrower / 2);
}

Test(window, a_fixed_one_gives_way_only_to_memory_and_comes_back)
{
    window_init(&window, 50, false);
    cr_expect_eq(after_rounds(10, 900, true, false), 50);
    cr_expect_lt(after_rounds(3, 0, true, true), 50);
    window_shut(&window, &now);
    cr_expect_eq(window.width, 0);
    cr_expect_eq(after_rounds(20, 900, true, false), 50);
}

Test(window, a_shut_one_stays_shut_until_gvt_moves)
{
    window_init(&window, INFINITY, true);
    for (now.blocked = true; now.processed < 1000000; now.processed += 1000)
        window_update(&window, &now);
    cr_expect_eq(window.width, 0);
}

Test(window, a_far_too_wide_one_is_judged_without_being_crossed)
{
    window_init(&window, INFINITY, true);
    after_rounds(40, 0, true, false);
    for (int round = 0; round < 3000; round++) {
        now.gvt += 0.01;
        now.processed += 1000;
        now.rolled_back += 900;
        window_update(&window, &now);
    }
    cr_expect_lt(window.width, 10);
}
