/* The statistics of a sweep, as sweep.json stores them. */
#ifndef TOOLS_SWEEP_SUMMARY_H
#define TOOLS_SWEEP_SUMMARY_H

#include "sweep.h"

json_t *summary_make(const struct sweep *sweep);

/* How many runs are still to do: those of refused cells are not. */
size_t runs_left(const struct sweep *sweep);
bool cell_is_refused(const struct sweep *sweep, size_t cell);

#endif
