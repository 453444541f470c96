/* The part of the summary that --predict adds. */
#ifndef TOOLS_RUN_SUMMARY_PREDICTED_H
#define TOOLS_RUN_SUMMARY_PREDICTED_H

#include <jansson.h>
#include <stdio.h>

/* Covers the document's first `most` locks. Prints nothing if no prediction was asked for. */
void print_predicted(FILE *stream, const json_t *document, size_t most);

#endif
