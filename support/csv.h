/* Cells of a CSV file (RFC 4180). The caller writes the commas and newlines. */
#ifndef SUPPORT_CSV_H
#define SUPPORT_CSV_H

#include <stdio.h>

/* Quotes where needed, and puts an apostrophe before text that a spreadsheet would run as a
 * formula. NULL is an empty cell. */
void csv_text(FILE *stream, const char *text);
/* NaN and the infinities are empty cells: "not measured". */
void csv_real(FILE *stream, double value);

#endif
