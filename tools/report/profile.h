/* The parts of a profile's section. Each shows nothing if the profile lacks its subject. */
#ifndef TOOLS_REPORT_PROFILE_H
#define TOOLS_REPORT_PROFILE_H

#include "page.h"

enum {
    BARS_PLOTTED = 10,
};

/* Continues the section's tiles. */
void profile_locks(struct page *page, const json_t *result);
void profile_sites(struct page *page, json_t *locks);
void profile_conditions(struct page *page, json_t *conditions);
void profile_predictions(struct page *page, json_t *prediction, json_t *locks);
void profile_conflicts(struct page *page, json_t *conflicts, json_t *locks);

/* An empty plot of times. */
struct plot waiting_plot(const char *title);
/* Adds the percentiles of a lock's or a condition's "wait" or "hold" to the current row. */
void percentile_cells(struct table *table, const json_t *owner, const char *key);

#endif
