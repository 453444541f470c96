#include "sync/window.h"

#include <math.h>

/* Shares of the processed events that were undone. */
#define LITTLE_WASTE 0.02
#define MUCH_WASTE 0.06

enum {
    SHORT_SAMPLE = 256,  /* events, below which a share says little */
    LONG_SAMPLE = 65536, /* after which a window is judged even if GVT has not crossed it */
};

void window_init(struct window *window, double widest, bool minds_waste)
{
    *window = (struct window){
        .width = minds_waste ? 0 : widest,
        .widest = widest,
        .minds_waste = minds_waste,
    };
}

static void begin_period(struct window *window, const struct window_sample *sample, double width)
{
    *window = (struct window){
        .width = fmin(width, window->widest),
        .widest = window->widest,
        .minds_waste = window->minds_waste,
        .first = *sample,
        .gvt = sample->gvt,
    };
}

void window_shut(struct window *window, const struct window_sample *sample)
{
    begin_period(window, sample, 0);
}

static double next_width(const struct window *window, double advance, double waste)
{
    double width = window->width;
    if (window->crowded || waste > MUCH_WASTE)
        return 0.75 * (isinf(width) ? advance : fmin(width, fmax(advance, width / 4)));
    if (!window->blocked || waste > LITTLE_WASTE || window->steps == 0)
        return width;
    /* A window narrower than one step of GVT admits nothing more than a shut one. */
    return fmax(width * (waste == 0 ? 2 : 1.25), advance / (double)window->steps);
}

void window_update(struct window *window, const struct window_sample *sample)
{
    window->steps += sample->gvt > window->gvt;
    window->gvt = sample->gvt;
    window->blocked |= sample->blocked;
    window->crowded |= sample->crowded;

    double advance = sample->gvt - window->first.gvt;
    uint64_t processed = sample->processed - window->first.processed;
    uint64_t wasted = window->minds_waste ? sample->rolled_back - window->first.rolled_back : 0;
    if (advance <= window->width && processed < LONG_SAMPLE)
        return;
    if (wasted > 0 && processed < SHORT_SAMPLE && !window->crowded)
        return;
    double waste = (double)wasted / (double)(processed + 1);
    begin_period(window, sample, next_width(window, advance, waste));
}
