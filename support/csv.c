#include "support/csv.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <string.h>

#include "support/values.h"

static bool looks_like_formula(const char *text)
{
    struct complaint complaint;
    double number;
    char first = text[strspn(text, " ")];
    return first != '\0' && strchr("=+-@\t\r\n", first) != NULL &&
           !parse_real(text, -INFINITY, INFINITY, &number, &complaint);
}

void csv_text(FILE *stream, const char *text)
{
    if (text == NULL)
        return;
    /* Spreadsheets in many locales split at semicolons or tabs. */
    bool quoted = strpbrk(text, "\",;\t\r\n") != NULL;
    if (quoted)
        fputc('"', stream);
    if (looks_like_formula(text))
        fputc('\'', stream);
    for (; *text != '\0'; text++) {
        if (*text == '"')
            fputc('"', stream);
        fputc(*text, stream);
    }
    if (quoted)
        fputc('"', stream);
}

void csv_real(FILE *stream, double value)
{
    if (isfinite(value))
        fprintf(stream, "%.*g", DBL_DIG, value);
}
