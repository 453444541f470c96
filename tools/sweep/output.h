/* A sweep's summary as files and on the terminal. */
#ifndef TOOLS_SWEEP_OUTPUT_H
#define TOOLS_SWEEP_OUTPUT_H

#include <jansson.h>

/* Either path may be NULL, or "-". Reports errors, and returns an exit status. */
int output_files(json_t *summary, const char *json_path, const char *csv_path);
void output_print(const json_t *summary);

#endif
