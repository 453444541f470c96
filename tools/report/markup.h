/* Text that stays text in HTML and SVG. */
#ifndef TOOLS_REPORT_MARKUP_H
#define TOOLS_REPORT_MARKUP_H

#include <stdio.h>

void markup_text(FILE *stream, const char *text);
/* Writes `markup`, with each '$' in it replaced by the next argument as text. */
void markup(FILE *stream, const char *markup, ...);

#endif
