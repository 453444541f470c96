#include "queue/span.h"

#include <float.h>

enum {
    /* A rung has room for this many times the events that it starts with. The longer it lasts, the
     * fewer events pass through the top, and the more buckets are part full. */
    TURNOVERS = 6,
};

struct span span_across(double start, double length, double steps, size_t buckets)
{
    double scale = length > 0 ? steps / length : DBL_MAX;
    scale = scale < DBL_MIN ? DBL_MIN : scale;
    scale = scale > DBL_MAX ? DBL_MAX : scale;
    return (struct span){.start = start, .scale = scale, .last = (int64_t)buckets};
}

static size_t samples_below(const struct survey *survey, double time)
{
    size_t below = 0;
    for (size_t i = 0; i < survey->sampled; i++)
        below += survey->samples[i] < time;
    return below;
}

/* The median of the samples or, if that is the least time, the next time that is known. A mean or
 * a range would be at the mercy of one event in the far future. */
static double middle_of(const struct survey *survey)
{
    double middle = survey->most;
    for (size_t i = 0; i < survey->sampled; i++) {
        double sample = survey->samples[i];
        if (sample < middle && sample > survey->least &&
            2 * samples_below(survey, sample) >= survey->sampled)
            middle = sample;
    }
    return middle;
}

struct span span_fit(const struct survey *survey, size_t load, size_t most_buckets)
{
    if (survey->least == survey->most)
        return span_across(survey->least, 0, 1, 1);
    size_t buckets = TURNOVERS * (survey->count / load + 1);
    buckets = buckets < most_buckets ? buckets : most_buckets;
    /* Events are densest at the front, so the earlier half gets more than half of a turnover. */
    double steps = 0.7 * (double)buckets / TURNOVERS;
    return span_across(survey->least, middle_of(survey) - survey->least, steps, buckets);
}
