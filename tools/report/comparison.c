/* Simulations that were run one by one, set side by side. */
#include <math.h>

#include "sections.h"
#include "support/estimate.h"
#include "tools/common/groups.h"
#include "tools/common/lock_counts.h"
#include "tools/common/stored.h"

static double threads_of(const json_t *result)
{
    return field_number(field_object(result, "config"), "threads");
}

static const char *backend_of(const json_t *result)
{
    const json_t *lock = json_array_get(field_objects(result, "locks"), 0);
    if (substitution(lock))
        return substitution(lock);
    return field_text(field_object(result, "config"), "backend",
                      field_text(lock, "backend", "no locks"));
}

/* The backend, and those other settings in which the set's runs differ. */
static const char *series_of(const json_t *result, json_t *set)
{
    static const char *const keys[] = {"retries",    "sync",    "schedule",
                                       "queue_type", "balance", "ranks"};
    const char *name = backend_of(result);
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        const json_t *own = json_object_get(field_object(result, "config"), keys[i]);
        bool differs = false;
        FOR_EACH (other, set)
            differs |= !json_equal(own, json_object_get(field_object(other, "config"), keys[i]));
        if (differs && json_is_string(own))
            name = joined(name, ", ", json_string_value(own));
        else if (differs && json_is_number(own) && json_number_value(own) >= 0)
            name = phrase("%s, %s %g", name, keys[i], json_number_value(own));
    }
    return name;
}

static struct estimate estimate_time(json_t *repeats)
{
    double *times = lasting_array(json_array_size(repeats), sizeof *times);
    for (size_t i = 0; i < json_array_size(repeats); i++)
        times[i] = simulation_time(json_array_get(repeats, i));
    return estimate_median(times, json_array_size(repeats));
}

static void compare(struct page *page, json_t *set, json_t *points)
{
    bool simulated = is_simulated(json_array_get(set, 0));
    figure_format_t *format = simulated ? as_quantity : as_duration;
    struct plot plot = {.unit = simulated ? UNIT_NUMBER : UNIT_SECONDS,
                        .title = "Run time by threads",
                        .measure = simulated ? "Simulated cycles" : "Run time",
                        .x_label = "threads"};
    struct table table = {0};
    const char *fastest = NULL;
    double least = INFINITY;
    FOR_EACH_KEY (name, points) {
        json_t *repeats = json_object_get(points, name), *first = json_array_get(repeats, 0);
        struct estimate time = estimate_time(repeats);
        plot_point(&plot, series_of(first, set), threads_of(first),
                   (struct plot_value){time.median, time.low, time.high});
        table_row(&table);
        table_text(&table, "settings", name);
        table_figure(&table, "runs", as_count, (double)json_array_size(repeats));
        table_figure(&table, plot.measure, format, time.median);
        fastest = time.median < least ? name : fastest;
        least = fmin(least, time.median);
    }
    page_section(page, "Comparison", field_text(json_array_get(set, 0), "model", "simulation"),
                 phrase("%zu runs with one digest, on one machine", json_array_size(set)),
                 simulated);
    page_finding(page, TONE_NOTE, phrase("Fastest: %s, at %s.", fastest, format(least)),
                 "These runs were not interleaved: confirm it with tsx-sweep.");
    page_plot(page, &plot);
    page_table(page, &table, NULL);
}

void comparison_sections(struct page *page, json_t *simulations)
{
    json_t *sets = json_object();
    FOR_EACH (result, simulations) {
        const char *digest = field_text(result, "digest", NULL);
        if (digest && simulation_time(result) > 0 && threads_of(result) > 0)
            group_add(sets,
                      phrase("%s %d %s", digest, is_simulated(result),
                             field_text(field_object(result, "machine"), "cpu", "")),
                      result);
    }
    FOR_EACH_KEY (key, sets) {
        json_t *set = json_object_get(sets, key), *points = json_object();
        FOR_EACH (result, set)
            group_add(points, phrase("%s, threads %g", series_of(result, set), threads_of(result)),
                      result);
        if (json_object_size(points) > 1)
            compare(page, set, points);
        json_decref(points);
    }
    json_decref(sets);
}
