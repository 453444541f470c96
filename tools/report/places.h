/* A profile's places in the source, as text. */
#ifndef TOOLS_REPORT_PLACES_H
#define TOOLS_REPORT_PLACES_H

#include <jansson.h>

#include "support/table.h"

/* "update table.c:12", or a module and offset where there is no line. */
const char *place_name(const json_t *place);
/* The same without the function's scopes, for which a plot has no room. */
const char *place_label(const json_t *place);
/* Adds it to the table's current row, with its wrapper and what it was inlined into. */
void place_cells(struct table *table, const json_t *place);

/* Where a lock or a condition variable comes from; NULL if the profile does not say. */
const char *origin_of(const json_t *object);

#endif
