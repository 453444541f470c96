/* The plots of a sweep, whatever its axes are. */
#ifndef TOOLS_REPORT_SWEEP_PLOTS_H
#define TOOLS_REPORT_SWEEP_PLOTS_H

#include "page.h"

void sweep_plots(struct page *page, const json_t *sweep);

#endif
