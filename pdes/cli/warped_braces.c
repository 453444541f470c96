/* The brace syntax: `NAME : value, ...` and `NAME { ... }`, with comments after # or ;. */
#include <stdio.h>
#include <string.h>

#include "warped_file.h"

#define PUNCTUATION "{}:,"

static const char *read_word(struct warped_file *file, const char *what)
{
    const char *word = pdes_text_word(file->text, pdes_text_token(file->text), what);
    if (strspn(word, PUNCTUATION) > 0)
        pdes_text_fail(file->text, "expected %s, found '%s'", what, word);
    return word;
}

/* A list is kept as one value, which shows a decimal comma for what it is. */
static void read_value(struct warped_file *file)
{
    char what[WARPED_KEY_SIZE + 16];
    snprintf(what, sizeof what, "a value for %s", file->key);

    char value[WARPED_VALUE_SIZE] = "";
    const char *separator = "";
    do {
        const char *word = read_word(file, what);
        bool quoted = word[0] == '"';
        size_t used = strlen(value);
        snprintf(value + used, sizeof value - used, "%s%.*s", separator,
                 (int)strlen(word) - 2 * quoted, word + quoted);
        separator = ",";
    } while (pdes_text_accept(file->text, ","));
    warped_assign(file, value, strlen(value));
}

static void read_item(struct warped_file *file)
{
    const char *name = read_word(file, "a key");
    if (name[0] == '"')
        pdes_text_fail(file->text, "a quoted key belongs in JSON, which must start with '{'");
    warped_enter(file, name);
    uint32_t line = pdes_text_line(file->text);
    if (pdes_text_accept(file->text, ":")) {
        read_value(file);
        warped_leave(file);
    } else if (!pdes_text_accept(file->text, "{")) {
        pdes_text_blame(file->text, line);
        pdes_text_fail(file->text, "expected ':' or '{' after %s", file->key);
    }
}

int warped_read_braces(struct warped_file *file)
{
    pdes_text_syntax(file->text, "#;", PUNCTUATION, PDES_TEXT_QUOTES);
    while (pdes_text_peek(file->text) != NULL) {
        if (file->depth > 0 && pdes_text_accept(file->text, "}"))
            warped_leave(file);
        else
            read_item(file);
    }
    if (file->depth > 0)
        pdes_text_fail(file->text, "the file ends before the '}' that closes %s", file->key);
    return pdes_text_status(file->text);
}
