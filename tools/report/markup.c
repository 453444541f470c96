#include "markup.h"

#include <stdarg.h>
#include <string.h>

#include "support/text.h"
#include "tools/common/lasting.h"

void markup_text(FILE *stream, const char *text)
{
    static const char special[] = "&<>\"'";
    static const char *const entities[] = {"&amp;", "&lt;", "&gt;", "&quot;", "&#39;"};
    for (text = text_scrub_lines(phrase("%s", text)); *text; text++) {
        const char *found = strchr(special, *text);
        if (found)
            fputs(entities[found - special], stream);
        else
            fputc(*text, stream);
    }
}

void markup(FILE *stream, const char *markup, ...)
{
    va_list arguments;
    va_start(arguments, markup);
    for (; *markup; markup++) {
        if (*markup == '$')
            markup_text(stream, va_arg(arguments, const char *));
        else
            fputc(*markup, stream);
    }
    va_end(arguments);
}
