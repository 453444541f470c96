/* One section of the page for each kind of result. */
#ifndef TOOLS_REPORT_SECTIONS_H
#define TOOLS_REPORT_SECTIONS_H

#include "page.h"

/* `source` says where the result is from: its file and its machine. */
typedef void section_t(struct page *page, const json_t *result, const char *source);

section_t bench_section, info_section, profile_section, simulation_section, sweep_section;

/* Run time against threads for each set of `simulations` that computed the same thing. */
void comparison_sections(struct page *page, json_t *simulations);

/* Host seconds on hardware; cycles on the simulated machine, whose host time means nothing. */
double simulation_time(const json_t *result);

#endif
