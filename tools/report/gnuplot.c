#include "gnuplot.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "markup.h"
#include "script.h"
#include "support/process.h"
#include "tools/common/lasting.h"

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

static const char *past(const char *text, const char *end)
{
    const char *found = strstr(text, end);
    return found ? found + strlen(end) : text + strlen(text);
}

static const char *put_name(FILE *stream, const char *token, const struct script *script)
{
    char *end = NULL;
    size_t index = strtoul(token + 1, &end, 10);
    if (*end != TOKEN_MARK || index >= script->name_count)
        return token + 1;
    markup_text(stream, script->names[index]);
    return end + 1 + strspn(end + 1, TOKEN_PADDING);
}

/* Puts the names in, and takes out what would clash or show when plots share a page: ids that
 * every plot has, and titles, which browsers show as tooltips. */
static char *finish_picture(const char *svg, const struct script *script, size_t number)
{
    struct draft draft;
    FILE *stream = draft_open(&draft);
    fputs("<svg role=\"img\" aria-label=\"", stream);
    markup_text(stream, script->names[0]);
    fputc('"', stream);
    for (svg += strlen("<svg"); *svg;) {
        if (*svg == TOKEN_MARK) {
            svg = put_name(stream, svg, script);
        } else if (starts_with(svg, "<title>")) {
            svg = past(svg, "</title>");
        } else if (starts_with(svg, "<filter")) {
            svg = past(svg, "</filter>");
        } else if (starts_with(svg, " id=\"gnuplot_")) {
            svg = past(svg + strlen(" id=\""), "\"");
        } else if (starts_with(svg, "gpPt") || starts_with(svg, "gpDot")) {
            fprintf(stream, "plot%zu-", number);
            svg += strlen("gp");
        } else {
            fputc(*svg++, stream);
        }
    }
    return draft_close(&draft);
}

char *gnuplot_draw(const struct plot *plot, bool simulated, size_t number, const char **error)
{
    struct script script = script_for(plot, simulated);
    process_t gnuplot;
    int failure = process_run(
        &gnuplot,
        &(process_spec_t){.arguments = (const char *[]){"gnuplot", "--default-settings", NULL},
                          .environment = (const char *[]){"LC_ALL=C", "GNUTERM=svg", NULL},
                          .input = script.text,
                          .timeout = 60});
    const char *svg = process_succeeded(&gnuplot) ? strstr(gnuplot.output.text, "<svg") : NULL;
    char *picture = svg ? finish_picture(svg, &script, number) : NULL;
    if (failure == ENOENT) {
        *error = "gnuplot is not on PATH; install it (Debian: gnuplot-nox)";
    } else if (failure != 0) {
        *error = phrase("cannot start gnuplot: %s", strerror(failure));
    } else if (!picture) {
        char ending[100];
        process_describe(&gnuplot, ending, sizeof ending);
        *error = phrase("gnuplot %s and drew nothing: %s", ending, gnuplot.errors.text);
    }
    process_free(&gnuplot);
    free(script.text);
    return picture;
}
