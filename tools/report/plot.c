#include "plot.h"

#include <math.h>
#include <string.h>

#include "tools/common/lasting.h"

/* No result is negative or this large, and gnuplot cannot scale an axis to every double. */
static bool is_drawable(double value)
{
    return value == 0 || (value > 1e-15 && value < 1e20);
}

struct plot_value plot_exactly(double value)
{
    return (struct plot_value){value, NAN, NAN};
}

static size_t series_index(const struct plot *plot, const char *name)
{
    size_t index = 0;
    while (index < plot->series_count && strcmp(plot->series[index].name, name) != 0)
        index++;
    return index;
}

void plot_point(struct plot *plot, const char *series, double x, struct plot_value y)
{
    if (!is_drawable(x) || !is_drawable(y.value))
        return;
    size_t index = series_index(plot, series);
    if (index == PLOT_SERIES_LIMIT) {
        plot->crowded = true;
        return;
    }
    plot->series_count += index == plot->series_count;
    struct plot_series *own = &plot->series[index];
    own->name = series;

    struct plot_point *point = lasting_array(1, sizeof *point);
    point->x = x;
    point->y = is_drawable(y.low) && is_drawable(y.high) ? y : plot_exactly(y.value);
    /* In order of x, which is nearly always the order of arrival. */
    struct plot_point **link = own->last && own->last->x <= x ? &own->last->next : &own->first;
    while (*link && (*link)->x <= x)
        link = &(*link)->next;
    point->next = *link;
    *link = point;
    if (!point->next)
        own->last = point;
}

void plot_bar(struct plot *plot, const char *series, const char *category, struct plot_value y)
{
    if (!is_drawable(y.value))
        return;
    size_t index = 0;
    while (index < plot->category_count && strcmp(plot->categories[index], category) != 0)
        index++;
    if (index == PLOT_CATEGORY_LIMIT) {
        plot->crowded = true;
        return;
    }
    plot->category_count += index == plot->category_count;
    plot->categories[index] = category;
    plot_point(plot, series, (double)index, y);
}

void plot_colour(struct plot *plot, const char *series, const char *colour)
{
    size_t index = series_index(plot, series);
    if (index < plot->series_count)
        plot->series[index].colour = colour;
}

const char *plot_palette(size_t index)
{
    static const char *const palette[PLOT_SERIES_LIMIT] = {
        "#2563c9", "#e07b14", "#0f9a74", "#c43d6b", "#7b57c7", "#64748b",
        "#3aaed8", "#a58a0b", "#8c4a2f", "#1e3a5f", "#e585c0", "#6aa82f",
    };
    return palette[index % PLOT_SERIES_LIMIT];
}
