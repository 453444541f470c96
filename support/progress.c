#include "support/progress.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "support/text.h"

#define INTERVAL_SECONDS 0.2
#define ERASE_TO_END "\033[K"

static bool showing;

double monotonic_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

static bool on_terminal(void)
{
    static bool known, terminal;
    if (!known) {
        const char *type = getenv("TERM");
        terminal = isatty(STDERR_FILENO) && (type == NULL || strcmp(type, "dumb") != 0);
        known = true;
    }
    return terminal;
}

bool progress_due(void)
{
    static double next;
    if (!on_terminal())
        return false;
    double now = monotonic_seconds();
    if (now < next)
        return false;
    bool first = next == 0;
    next = now + INTERVAL_SECONDS;
    return !first;
}

void progress_show(const char *format, ...)
{
    if (!on_terminal())
        return;
    char line[256];
    size_t room = sizeof line;
    struct winsize window;
    if (ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 0 && window.ws_col < room)
        room = window.ws_col;

    va_list values;
    va_start(values, format);
    vsnprintf(line, room, format, values);
    va_end(values);
    fprintf(stderr, "\r%s" ERASE_TO_END, text_scrub(line));
    showing = true;
}

void progress_clear(void)
{
    if (showing)
        fputs("\r" ERASE_TO_END, stderr);
    showing = false;
}
