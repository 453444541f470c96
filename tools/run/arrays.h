/* Guessing which static locks are the elements of an array, in a module that has no symbols. */
#ifndef TOOLS_RUN_ARRAYS_H
#define TOOLS_RUN_ARRAYS_H

#include "names.h"

/* Returns, for each group's id, the lowest known element of the array that it is in, or 0. */
const location_t *find_arrays(const struct record *record, struct names *names);

#endif
