#include "prose.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "support/text.h"
#include "tools/common/lasting.h"

const char *count_text(double count)
{
    return count >= 0 && count < 0x1p64 ? phrase("%s", format_count((uint64_t)count).text) : "-";
}

const char *duration_text(double seconds)
{
    static const char *const units[] = {"ns", "us", "ms", "s"};
    if (!(seconds > 0))
        return seconds == 0 ? "0" : "-";
    double amount = seconds * 1e9;
    size_t unit = 0;
    for (; amount >= 999.5 && unit + 1 < COUNT_OF(units); unit++)
        amount /= 1000;
    const int decimals = unit == 0 || amount >= 99.95 ? 0 : amount >= 9.995 ? 1 : 2;
    return phrase("%.*f %s", decimals, amount, units[unit]);
}

const char *share_text(double share)
{
    if (isnan(share))
        return "-";
    if (share > 0 && share < 0.001)
        return "<0.1%";
    if (share < 1 && share >= 0.995)
        return ">99%";
    return phrase("%.*f%%", share > 0 && share < 0.0995, 100 * share);
}

const char *counted(double count, const char *noun)
{
    return phrase("%s %s%s", count_text(count), noun, count == 1 ? "" : "s");
}

/* "f.cc:9 (a::b::c)" gives "f.cc:9 (b::c)". NULL if it has no such qualifier. */
static const char *without_qualifier(const char *name)
{
    const char *end = strstr(name, "::");
    if (end == NULL)
        return NULL;
    const char *start = end;
    while (start > name && (isalnum((unsigned char)start[-1]) || start[-1] == '_'))
        start--;
    return start < end ? phrase("%.*s%s", (int)(start - name), name, end + strlen("::")) : NULL;
}

static const char *less_qualified(const char *name, size_t width)
{
    while (strlen(name) > width && without_qualifier(name) != NULL)
        name = without_qualifier(name);
    return name;
}

const char *shortened(const char *name, size_t width)
{
    const char *open = strstr(name, " (");
    const char *close = strrchr(name, ')');
    if (strlen(less_qualified(name, width)) > width && open != NULL && close > open)
        name = phrase("%.*s%s", (int)(open - name), name, close + 1);
    name = less_qualified(name, width);
    if (strlen(name) <= width)
        return name;

    /* The end has the line or the offset. */
    const char *end = name + strlen(name) - (width - strlen("..."));
    while ((*end & 0xc0) == 0x80) /* within a character of UTF-8 */
        end++;
    return phrase("...%s", end);
}

void print_wrapped(FILE *stream, const char *lead, const char *text)
{
    text_print_wrapped(stream, lead, text_scrub(phrase("%s", text)), LINE_WIDTH - strlen(lead));
}
