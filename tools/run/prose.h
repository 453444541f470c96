/* Figures and sentences for a terminal. The texts last until tsx-run ends. */
#ifndef TOOLS_RUN_PROSE_H
#define TOOLS_RUN_PROSE_H

#include <stdio.h>

enum {
    LINE_WIDTH = 100,
    NAME_WIDTH = 32, /* of a lock's, as the summary shows it */
};

/* Each gives "-" for NaN, which stands for what was not measured. */
const char *count_text(double count);      /* 1,234,567 */
const char *duration_text(double seconds); /* 1.25 ms */
const char *share_text(double share);      /* 12%, <0.1% */

/* "1 lock", "2 locks" */
const char *counted(double count, const char *noun);

/* Fits a name into `width` bytes, by giving up its C++ qualifiers, then what follows it in
 * brackets, and then its start. */
const char *shortened(const char *name, size_t width);

/* Writes a paragraph safely. Lines after the first are indented as far as `lead` is long. */
void print_wrapped(FILE *stream, const char *lead, const char *text);

#endif
