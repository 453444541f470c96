#include "support/text.h"

#include <inttypes.h>
#include <stdbool.h>
#include <string.h>

#include "support/utf8.h"

/* As utf8_length(), but 0 also for the C0 and C1 controls. */
static size_t printable_size(const char *text)
{
    const unsigned char *bytes = (const unsigned char *)text;
    if (bytes[0] < 0x20 || bytes[0] == 0x7f || (bytes[0] == 0xc2 && bytes[1] < 0xa0))
        return 0;
    return utf8_length(text);
}

static char *scrub(char *text, bool keep_newlines)
{
    for (char *at = text; *at != '\0';) {
        size_t size = keep_newlines && *at == '\n' ? 1 : printable_size(at);
        if (size == 0)
            *at++ = '?';
        at += size;
    }
    return text;
}

char *text_scrub(char *text)
{
    return scrub(text, false);
}

char *text_scrub_lines(char *text)
{
    return scrub(text, true);
}

void text_print(FILE *stream, const char *text)
{
    while (*text != '\0') {
        size_t size = printable_size(text);
        if (size == 0) {
            fputc('?', stream);
            text++;
        }
        fwrite(text, 1, size, stream);
        text += size;
    }
}

void text_print_wrapped(FILE *stream, const char *lead, const char *text, size_t room)
{
    for (const int indent = (int)strlen(lead); *text != '\0'; lead = "") {
        const char *end = text + strlen(text);
        if (strlen(text) > room)
            end = memrchr(text, ' ', room + 1) ?: strchrnul(text, ' ');
        fprintf(stream, "%-*s%.*s\n", indent, lead, (int)(end - text), text);
        text = end + (*end == ' ');
    }
}

struct formatted format_count(uint64_t count)
{
    char digits[24];
    int length = snprintf(digits, sizeof digits, "%" PRIu64, count);
    struct formatted formatted = {""};
    char *at = formatted.text;
    for (int i = 0; i < length; i++) {
        if (i > 0 && (length - i) % 3 == 0)
            *at++ = ',';
        *at++ = digits[i];
    }
    return formatted;
}

struct formatted format_size(uint64_t bytes)
{
    static const char *const units[] = {"bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
    double amount = (double)bytes;
    size_t unit = 0;
    for (; amount >= 1024; unit++)
        amount /= 1024;
    struct formatted formatted;
    snprintf(formatted.text, sizeof formatted.text, "%.*f %s", unit > 0, amount, units[unit]);
    return formatted;
}
