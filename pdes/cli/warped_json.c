/* The JSON syntax, with comments. Jansson checks the file and decodes its keys and values. It
 * does not say where they stand, so the objects around them are followed here. */
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <jansson.h>

#include "warped_file.h"

/* Returns the end of the string or comment that starts at `at`, or else the next character. */
static char *skip(char *at)
{
    if (at[0] == '"') {
        for (at++; *at != '\0' && *at != '"'; at++)
            at += at[0] == '\\' && at[1] != '\0';
        return at + (*at == '"');
    }
    if (strncmp(at, "//", 2) == 0)
        return strchrnul(at, '\n');
    if (strncmp(at, "/*", 2) == 0) {
        char *close = strstr(at + 2, "*/");
        return close == NULL ? NULL : close + 2;
    }
    return at + 1;
}

/* Keeps every line in its place. An unclosed comment stays, for Jansson to refuse. */
static void blank_comments(char *at)
{
    for (char *end; *at != '\0' && (end = skip(at)) != NULL; at = end) {
        bool comment = at[0] == '/' && end > at + 1;
        for (; comment && at < end; at++)
            *at = *at == '\n' ? '\n' : ' ';
    }
}

static int check(pdes_text_t *text, const char *source)
{
    json_error_t error;
    json_t *root = json_loads(source, JSON_DECODE_INT_AS_REAL, &error);
    if (root != NULL) {
        json_decref(root);
        return 0;
    }
    if (json_error_code(&error) == json_error_out_of_memory || error.line < 1)
        return ENOMEM;
    pdes_text_blame(text, (uint32_t)error.line);
    return pdes_text_fail(text, "not valid JSON: %s", error.text);
}

/* A null leaves its key at the default, and 10.0 is a count like 10. */
static void assign(struct warped_file *file, const json_t *value, const char *source, size_t length)
{
    double number = json_number_value(value);
    if (json_is_string(value)) {
        warped_assign(file, json_string_value(value), json_string_length(value));
    } else if (json_is_number(value) && fabs(number) < 1e15 && number == trunc(number)) {
        char whole[32];
        warped_assign(file, whole, (size_t)snprintf(whole, sizeof whole, "%.0f", number));
    } else if (!json_is_null(value)) {
        warped_assign(file, source, length);
    }
}

/* Reads one key, or one value that is not an object. Returns its length, or 0 without memory. */
static size_t read_item(struct warped_file *file, const char *at, bool is_key)
{
    json_error_t error;
    json_t *item =
        json_loads(at, JSON_DECODE_ANY | JSON_DISABLE_EOF_CHECK | JSON_DECODE_INT_AS_REAL, &error);
    if (item == NULL)
        return 0;
    size_t length = (size_t)error.position;
    if (is_key) {
        warped_enter(file, json_string_value(item));
    } else {
        assign(file, item, at, length);
        warped_leave(file);
    }
    json_decref(item);
    return length;
}

/* The source is a valid object, so a colon alone tells a value from a key. */
static int follow(struct warped_file *file, const char *at)
{
    uint32_t line = 1;
    bool after_colon = false;
    while (*at != '\0' && pdes_text_status(file->text) == 0) {
        size_t length = 1;
        pdes_text_blame(file->text, line);
        if (*at == '}')
            warped_leave(file);
        else if (strchr("{:, \t\n", *at) == NULL)
            length = read_item(file, at, !after_colon);
        if (length == 0)
            return ENOMEM;
        if (strchr(" \t\n", *at) == NULL)
            after_colon = *at == ':';
        for (; length > 0; length--)
            line += *at++ == '\n';
    }
    return pdes_text_status(file->text);
}

int warped_read_json(struct warped_file *file)
{
    char *source = strdup(pdes_text_contents(file->text, NULL));
    if (source == NULL)
        return ENOMEM;
    blank_comments(source);
    int status = check(file->text, source);
    if (status == 0 && source[strspn(source, " \t\n")] != '{')
        status = pdes_text_fail(file->text, "expected a JSON object, found an array");
    if (status == 0)
        status = follow(file, source);
    free(source);
    return status;
}
