/* Drawing a plot as SVG. */
#ifndef TOOLS_REPORT_GNUPLOT_H
#define TOOLS_REPORT_GNUPLOT_H

#include "plot.h"

/* Returns one <svg> element, which the caller frees; or NULL, and the reason. `number` keeps its
 * ids apart from those of other plots on a page. */
char *gnuplot_draw(const struct plot *plot, bool simulated, size_t number, const char **error);

#endif
