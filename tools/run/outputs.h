/* The forms that a profile takes, beside its document. */
#ifndef TOOLS_RUN_OUTPUTS_H
#define TOOLS_RUN_OUTPUTS_H

#include <stdio.h>

#include "profile.h"

/* For a person. It needs nothing but the document. */
void print_summary(FILE *stream, const json_t *document);

/* Chrome's trace events, which Perfetto opens. */
void write_timeline(FILE *stream, const struct profile *profile);

/* Folded stacks, for a flame graph. */
void write_folded(FILE *stream, const struct profile *profile);

#endif
