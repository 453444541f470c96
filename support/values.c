#include "support/values.h"

#include <ctype.h>
#include <float.h>
#include <inttypes.h>
#include <locale.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "support/text.h"

__attribute__((format(printf, 3, 4))) static bool
expected(struct complaint *complaint, const char *text, const char *format, ...)
{
    char valid[384];
    va_list values;
    va_start(values, format);
    vsnprintf(valid, sizeof valid, format, values);
    va_end(values);
    snprintf(complaint->text, sizeof complaint->text, "expected %s, not '%.100s'", valid, text);
    text_scrub(complaint->text);
    return false;
}

/* Returns the rest of the text, or NULL without a number that fits. */
static const char *read_digits(const char *text, uint64_t *value)
{
    if (!isdigit((unsigned char)*text))
        return NULL;
    for (*value = 0; isdigit((unsigned char)*text); text++)
        if (__builtin_mul_overflow(*value, 10, value) ||
            __builtin_add_overflow(*value, *text - '0', value))
            return NULL;
    return text;
}

static bool read_count(const char *text, uint64_t *value)
{
    uint64_t exponent = 0;
    const char *rest = read_digits(text, value);
    if (rest != NULL && (*rest == 'e' || *rest == 'E'))
        rest = read_digits(rest + 1, &exponent);
    if (rest == NULL || *rest != '\0')
        return false;
    for (; exponent > 0 && *value != 0; exponent--)
        if (__builtin_mul_overflow(*value, 10, value))
            return false;
    return true;
}

bool parse_count(const char *text, uint64_t least, uint64_t most, uint64_t *value,
                 struct complaint *complaint)
{
    uint64_t count;
    if (!read_count(text, &count) || count < least || count > most)
        return expected(complaint, text, "a whole number from %" PRIu64 " to %" PRIu64, least,
                        most);
    *value = count;
    return true;
}

/* As read_digits(). Decimal only, and with a point whatever the program's locale. */
static const char *read_real(const char *text, double *value)
{
    locale_t plain = newlocale(LC_ALL_MASK, "C", NULL);
    if (plain == NULL)
        return NULL;
    char *rest;
    *value = strtod_l(text, &rest, plain) + 0.0; /* -0 becomes 0 */
    freelocale(plain);
    bool decimal = rest > text && rest <= text + strspn(text, "+-.0123456789eE");
    return decimal && isfinite(*value) ? rest : NULL;
}

bool parse_real(const char *text, double least, double most, double *value,
                struct complaint *complaint)
{
    double real;
    const char *rest = read_real(text, &real);
    if (rest != NULL && *rest == '\0' && real >= least && real <= most) {
        *value = real;
        return true;
    }
    if (least == DBL_MIN && most >= DBL_MAX)
        return expected(complaint, text, "a number above 0");
    if (least == DBL_MIN)
        return expected(complaint, text, "a number above 0 and at most %g", most);
    if (least <= -DBL_MAX && most >= DBL_MAX)
        return expected(complaint, text, "a number");
    if (most >= DBL_MAX)
        return expected(complaint, text, "a number of at least %g", least);
    return expected(complaint, text, "a number from %g to %g", least, most);
}

static bool read_size(const char *text, uint64_t *value)
{
    static const char units[] = "KMGT";
    double amount;
    const char *rest = read_real(text, &amount);
    if (rest == NULL)
        return false;
    const char *unit = *rest == '\0' ? NULL : strchr(units, toupper((unsigned char)*rest));
    if (unit != NULL) {
        amount = floor(ldexp(amount, 10 * (int)(unit - units + 1)));
        rest += strcasecmp(rest + 1, "iB") == 0 ? 2 : 1;
    }
    if ((*rest != '\0' && strcasecmp(rest, "B") != 0) || amount < 0 || amount >= 0x1p64 ||
        amount != floor(amount))
        return false;
    *value = (uint64_t)amount;
    return true;
}

bool parse_size(const char *text, uint64_t least, uint64_t most, uint64_t *value,
                struct complaint *complaint)
{
    uint64_t size;
    if (!read_size(text, &size))
        return expected(complaint, text, "a size such as 4096, 32K, 64M or 1.5G");
    if (size < least || size > most)
        return expected(complaint, text, "a size of at %s %s", size < least ? "least" : "most",
                        format_size(size < least ? least : most).text);
    *value = size;
    return true;
}

const char *choice_word(const char *choices, int index, int *length)
{
    for (; index > 0 && choices != NULL; index--) {
        choices = strchr(choices, '|');
        if (choices != NULL)
            choices++;
    }
    *length = choices == NULL ? 0 : (int)strcspn(choices, "|");
    return choices;
}

bool parse_choice(const char *text, const char *choices, int *index, struct complaint *complaint)
{
    char list[320] = "";
    const char *word;
    int length;
    for (int i = 0; (word = choice_word(choices, i, &length)) != NULL; i++) {
        if (strncmp(text, word, (size_t)length) == 0 && text[length] == '\0') {
            *index = i;
            return true;
        }
        const char *separator = i == 0 ? "" : word[length] == '\0' ? " or " : ", ";
        size_t used = strlen(list);
        snprintf(list + used, sizeof list - used, "%s%.*s", separator, length, word);
    }
    return expected(complaint, text, "%s", list);
}
