#include "sweep_plots.h"

#include <math.h>
#include <string.h>

#include "locks.h"
#include "support/values.h"
#include "tools/common/groups.h"
#include "tools/common/stored.h"
#include "tools/common/sweep_view.h"

enum {
    PANEL_LIMIT = 12,
};

/* One axis runs along the plot, one names the series, and each combination of the others is a
 * panel: a plot of its own. Either of the first two may be NULL. */
struct layout {
    const json_t *along, *series;
    json_t *panel_axes;
    json_t *panels; /* arrays of cells, by name */
    bool numeric;   /* `along` is, and has enough values for a line */
};

struct measure {
    const char *title, *caption;
    enum plot_unit unit;
    struct plot_value (*of)(const json_t *cell);
};

static double number_in(const char *label)
{
    double number = NAN;
    return parse_real(label, 0, INFINITY, &number, &(struct complaint){0}) ? number : NAN;
}

/* How well an axis suits a line: 0 for not at all. */
static size_t line_score(const json_t *axis)
{
    json_t *values = field_texts(axis, "values");
    FOR_EACH (value, values)
        if (isnan(number_in(json_string_value(value))))
            return 0;
    if (json_array_size(values) < 3)
        return 0;
    return field_is(axis, "name", "threads") ? SIZE_MAX : json_array_size(values);
}

static const json_t *take_axis(json_t *axes, size_t index)
{
    const json_t *axis = json_array_get(axes, index); /* the sweep still holds it */
    json_array_remove(axes, index);
    return axis;
}

static struct layout lay_out(const json_t *sweep)
{
    json_t *axes = sweep_varied_axes(sweep);
    size_t along = json_array_size(axes) > 1, best = 0;
    for (size_t i = 0; i < json_array_size(axes); i++) {
        size_t score = line_score(json_array_get(axes, i));
        along = score > best ? i : along;
        best = score > best ? score : best;
    }
    struct layout layout = {.panel_axes = axes, .panels = json_object(), .numeric = best > 0};
    layout.along = take_axis(axes, along);
    layout.series = take_axis(axes, 0);
    FOR_EACH (cell, field_objects(sweep, "cells"))
        if (field_number(cell, "runs") > 0)
            group_add(layout.panels, sweep_settings_text(field_object(cell, "settings"), axes),
                      cell);
    return layout;
}

/* "threads=4" and "rtm, retries=9"; a fallback is never shown under the backend's name alone. */
static const char *label_on(const json_t *cell, const json_t *axis)
{
    if (!axis)
        return "";
    const char *label = sweep_label(cell, axis), *name = field_text(axis, "name", "");
    const char *substituted = field_text(cell, "substitution", NULL);
    if (label[0] >= '0' && label[0] <= '9')
        return phrase("%s=%s", name, label);
    if (!substituted || strncmp(label, substituted, strcspn(substituted, " ")) != 0)
        return label;
    return phrase("%s (%s)", label,
                  substituted + strcspn(substituted, " ") + !!strchr(substituted, ' '));
}

static void add_cell(struct plot *plot, const struct layout *layout, const json_t *cell,
                     const char *series, struct plot_value value)
{
    if (layout->numeric)
        plot_point(plot, series, number_in(sweep_label(cell, layout->along)), value);
    else
        plot_bar(plot, series, label_on(cell, layout->along), value);
}

static struct plot_value estimate_at(const json_t *cell, const char *key)
{
    const json_t *estimate = field_object(cell, key);
    return (struct plot_value){field_number(estimate, "median"), field_number(estimate, "low"),
                               field_number(estimate, "high")};
}

static struct plot_value time_of(const json_t *cell)
{
    return estimate_at(cell, "time");
}

static struct plot_value ratio_of(const json_t *cell)
{
    return estimate_at(cell, "ratio");
}

static struct plot_value slowdown_of(const json_t *cell)
{
    return estimate_at(cell, "slowdown");
}

static struct plot_value throughput_of(const json_t *cell)
{
    return plot_exactly(field_number(cell, "jobs_per_second"));
}

static struct plot_value abort_rate_of(const json_t *cell)
{
    struct lock_counts counts = lock_counts_read(field_object(cell, "locks"));
    return plot_exactly(abort_rate(&counts));
}

/* A series has the same colour in every plot, even where others are missing. */
static void keep_colours(struct plot *plot, const struct layout *layout, json_t *cells)
{
    json_t *values = field_texts(layout->series, "values");
    FOR_EACH (cell, cells)
        for (size_t i = 0; i < json_array_size(values); i++)
            if (field_is(field_object(cell, "settings"), field_text(layout->series, "name", ""),
                         json_string_value(json_array_get(values, i))))
                plot_colour(plot, label_on(cell, layout->series), plot_palette(i));
}

/* Only where the panel's runs agree on it: it depends on their threads. */
static void add_proportional(struct plot *plot, const struct layout *layout, json_t *cells)
{
    json_t *by_place = json_object();
    FOR_EACH (cell, cells)
        if (field_number(cell, "proportional") > 0)
            group_add(by_place, label_on(cell, layout->along), cell);
    FOR_EACH_KEY (place, by_place) {
        json_t *group = json_object_get(by_place, place), *first = json_array_get(group, 0);
        double proportional = field_number(first, "proportional");
        FOR_EACH (cell, group)
            proportional = field_number(cell, "proportional") == proportional ? proportional : NAN;
        add_cell(plot, layout, first, "proportional", plot_exactly(proportional));
    }
    plot_colour(plot, "proportional", "#c3c9d3");
    json_decref(by_place);
}

static void plot_measure(struct page *page, const struct layout *layout, struct measure measure)
{
    const char *along = field_text(layout->along, "name", NULL);
    size_t count = 0;
    FOR_EACH_KEY (panel, layout->panels) {
        if (count++ == PANEL_LIMIT)
            break;
        json_t *cells = json_object_get(layout->panels, panel);
        struct plot plot = {.kind = layout->numeric ? PLOT_POINTS : PLOT_BARS,
                            .unit = measure.unit,
                            .title = joined(measure.title, " by ", along),
                            .measure = joined(panel, " · ", measure.caption),
                            .x_label = along};
        FOR_EACH (cell, cells)
            add_cell(&plot, layout, cell, label_on(cell, layout->series), measure.of(cell));
        keep_colours(&plot, layout, cells);
        if (measure.of == slowdown_of)
            add_proportional(&plot, layout, cells);
        page_plot(page, &plot);
    }
}

/* Of a line, only its far end: that is where aborts are. */
static void plot_causes(struct page *page, const struct layout *layout)
{
    size_t count = 0;
    FOR_EACH_KEY (panel, layout->panels) {
        if (count++ == PANEL_LIMIT)
            break;
        json_t *cells = json_object_get(layout->panels, panel);
        double end = 0;
        FOR_EACH (cell, cells)
            end = fmax(end, number_in(sweep_label(cell, layout->along)));
        bool end_only = layout->numeric && layout->series;
        const char *place =
            end_only ? phrase("%s=%g", field_text(layout->along, "name", ""), end) : NULL;
        struct plot plot = causes_plot(joined("Abort causes", " at ", joined(place, " ", panel)));
        FOR_EACH (cell, cells)
            if (!end_only || number_in(sweep_label(cell, layout->along)) == end)
                causes_bar(&plot,
                           joined(label_on(cell, layout->series), " ",
                                  end_only ? "" : label_on(cell, layout->along)),
                           field_object(cell, "locks"));
        page_plot(page, &plot);
    }
}

void sweep_plots(struct page *page, const json_t *sweep)
{
    struct layout layout = lay_out(sweep);
    bool cycles = field_is(sweep, "figure", "cycles");
    const char *baseline =
        sweep_settings_text(field_object(sweep, "baseline"), field_objects(sweep, "axes"));
    const struct measure measures[] = {
        {"Run time", cycles ? "Simulated cycles, with intervals" : "Median, with intervals",
         cycles ? UNIT_NUMBER : UNIT_SECONDS, time_of},
        {"Ratio", phrase("Time relative to %s", baseline), UNIT_RATIO, ratio_of},
        {"Slowdown", "Time under load, over time without", UNIT_NUMBER, slowdown_of},
        {"Throughput", "Jobs per second; higher is better", UNIT_NUMBER, throughput_of},
        {"Abort rate", "Share of transactions that aborted", UNIT_SHARE, abort_rate_of},
    };
    /* Bars, and a single line, show ratios well enough. */
    for (size_t i = 0; i < COUNT_OF(measures); i++)
        if (measures[i].of != ratio_of || (layout.numeric && layout.series))
            plot_measure(page, &layout, measures[i]);
    plot_causes(page, &layout);
    if (json_object_size(layout.panels) > PANEL_LIMIT)
        page_note(page,
                  phrase("The plots show the first %d of %zu combinations; the table has all.",
                         PANEL_LIMIT, json_object_size(layout.panels)));
    json_decref(layout.panel_axes);
    json_decref(layout.panels);
}
