/* One line of progress on standard error, if that is a terminal. For one thread at a time. */
#ifndef SUPPORT_PROGRESS_H
#define SUPPORT_PROGRESS_H

#include <stdbool.h>

/* Whether to show progress now: on a terminal, five times a second, and not during the first
 * fifth of a second after the first call. Cheap. */
bool progress_due(void);
/* Replaces the line, cut to the terminal's width. */
void progress_show(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* Erases it; call this before printing anything else. */
void progress_clear(void);

double monotonic_seconds(void);

#endif
