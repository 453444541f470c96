#ifndef MODELS_COMMON_CSV_H
#define MODELS_COMMON_CSV_H

#include <stdio.h>

/* Writes one field that a spreadsheet shows as text, and never runs as a formula. */
void csv_write_text(FILE *file, const char *text);

#endif
