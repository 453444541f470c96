/* Users' text made safe to show, and numbers made easy to read. */
#ifndef SUPPORT_TEXT_H
#define SUPPORT_TEXT_H

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

/* Replaces control characters and invalid UTF-8 with '?', in place. Returns `text`. */
char *text_scrub(char *text);
char *text_scrub_lines(char *text); /* the same, but keeps newlines */
/* Writes what text_scrub() would leave. */
void text_print(FILE *stream, const char *text);

/* Writes a paragraph as it is, in lines of `room` bytes. The first starts with `lead`, and the
 * others are indented as far. */
void text_print_wrapped(FILE *stream, const char *lead, const char *text, size_t room);

/* Returned by value, so that a call can be an argument: printf("%s", format_count(n).text). */
struct formatted {
    char text[32];
};

struct formatted format_count(uint64_t count); /* 1,234,567 */
struct formatted format_size(uint64_t bytes);  /* 1.5 MiB */

#endif
