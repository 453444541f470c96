/* What a plot shows. gnuplot.h draws it. */
#ifndef TOOLS_REPORT_PLOT_H
#define TOOLS_REPORT_PLOT_H

#include <stdbool.h>
#include <stddef.h>

enum {
    PLOT_SERIES_LIMIT = 12,
    PLOT_CATEGORY_LIMIT = 24,
};

enum plot_kind {
    PLOT_POINTS, /* joined by lines */
    PLOT_CURVES, /* lines alone */
    PLOT_BARS,   /* horizontal, the series side by side */
    PLOT_STACKS, /* horizontal, the series end to end */
};

enum plot_unit {
    UNIT_NUMBER,
    UNIT_RATIO, /* near 1, so the axis of a line need not start at 0 */
    UNIT_SECONDS,
    UNIT_SHARE, /* 0 to 1, shown as 0% to 100% */
};

/* `low` and `high` are NaN without an interval. */
struct plot_value {
    double value, low, high;
};

struct plot_point {
    double x; /* for a bar, the index of its category */
    struct plot_value y;
    struct plot_point *next;
};

struct plot_series {
    const char *name;
    const char *colour; /* NULL for the palette's next */
    struct plot_point *first, *last;
};

/* Set the first group of members, and zero the rest. The text must outlast the plot. */
struct plot {
    enum plot_kind kind;
    enum plot_unit unit;
    const char *title;
    const char *measure; /* what the values are */
    const char *x_label;

    struct plot_series series[PLOT_SERIES_LIMIT];
    const char *categories[PLOT_CATEGORY_LIMIT];
    size_t series_count, category_count;
    bool crowded; /* some series or categories did not fit */
};

struct plot_value plot_exactly(double value);

/* Each leaves out what was not measured. */
void plot_point(struct plot *plot, const char *series, double x, struct plot_value y);
void plot_bar(struct plot *plot, const char *series, const char *category, struct plot_value y);

/* Does nothing if the plot has no such series. */
void plot_colour(struct plot *plot, const char *series, const char *colour);

const char *plot_palette(size_t index);

#endif
