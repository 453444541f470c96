/* gnuplot's input for a plot.
 *
 * gnuplot's language can run commands, so no name ever enters it. Each is replaced by a token as
 * wide as itself, "~7~____", for gnuplot.c to replace again in the finished picture.
 */
#ifndef TOOLS_REPORT_SCRIPT_H
#define TOOLS_REPORT_SCRIPT_H

#include "plot.h"

#define TOKEN_MARK '~'
#define TOKEN_PADDING "_"

struct script {
    char *text; /* the caller frees it */
    const char *names[PLOT_SERIES_LIMIT + PLOT_CATEGORY_LIMIT + 3];
    size_t name_count;
};

/* The plot has at least one series. */
struct script script_for(const struct plot *plot, bool simulated);

#endif
