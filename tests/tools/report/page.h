/* Reports on results that a test writes out, with ' for ". */
#ifndef TESTS_TOOLS_REPORT_PAGE_H
#define TESTS_TOOLS_REPORT_PAGE_H

#include "support/run.h"

/* Writes {"format": 1, "kind": KIND, MEMBERS} in the scratch folder. Returns its path. */
const char *result_file(const char *name, const char *kind, const char *members);

/* The page for a file or folder. Skips the test without gnuplot. */
const char *page_for(const char *path);
const char *page_of(const char *kind, const char *members);

/* The <svg> element with this title. */
const char *plot_in(const char *page, const char *title);
void expect_lacks(const char *text, const char *part);

#endif
