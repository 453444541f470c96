/* Lines and tokens. */
#include "reader.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

static void classify(pdes_text_t *text, const char *characters, character_class_t kind)
{
    for (; *characters; characters++)
        text->classes[(uint8_t)*characters] = (uint8_t)kind;
}

void pdes_text_syntax(pdes_text_t *text, const char *comments, const char *punctuation,
                      unsigned flags)
{
    memset(text->classes, CHARACTER_WORD, sizeof text->classes);
    classify(text, punctuation, CHARACTER_PUNCTUATION);
    classify(text, comments, CHARACTER_COMMENT);
    classify(text, flags & PDES_TEXT_QUOTES ? "\"" : "", CHARACTER_QUOTE);
    classify(text, " \t", CHARACTER_BLANK);
    classify(text, "\n", CHARACTER_NEWLINE);
    text->classes[0] = CHARACTER_END;
    text->by_lines = flags & PDES_TEXT_LINES;
}

static character_class_t class_at(const pdes_text_t *text, const char *place)
{
    return text->classes[(uint8_t)*place];
}

/* Moves the cursor to the next token. Returns false if there is none. */
static bool skip_to_token(pdes_text_t *text, bool across_lines)
{
    while (text->status == 0) {
        switch (class_at(text, text->cursor)) {
        case CHARACTER_END:
            return false;
        case CHARACTER_NEWLINE:
            if (!across_lines)
                return false;
            text->cursor_line++;
            text->cursor++;
            break;
        case CHARACTER_BLANK:
            text->cursor++;
            break;
        case CHARACTER_COMMENT:
            text->cursor = strchrnul(text->cursor, '\n');
            break;
        default:
            return true;
        }
    }
    return false;
}

bool pdes_text_next_line(pdes_text_t *text)
{
    if (text->line_begun)
        text->cursor = strchrnul(text->cursor, '\n');
    text->peeked = NULL;
    text->line_begun = true;
    if (!skip_to_token(text, true))
        return false;
    text->line = text->cursor_line;
    return true;
}

/* Returns the end of the token at the cursor, or NULL after a failure. */
static const char *token_end(pdes_text_t *text)
{
    const char *end = text->cursor + 1;
    character_class_t first = class_at(text, text->cursor);
    if (first == CHARACTER_QUOTE) {
        end += strcspn(end, "\"\n");
        if (*end == '"')
            return end + 1;
        text->line = text->cursor_line;
        pdes_text_fail(text, "a quotation mark is not closed on its line");
        return NULL;
    }
    while (first == CHARACTER_WORD && class_at(text, end) == CHARACTER_WORD)
        end++;
    return end;
}

const char *pdes_text_peek(pdes_text_t *text)
{
    if (text->status != 0)
        return NULL;
    if (text->peeked || !skip_to_token(text, !text->by_lines))
        return text->peeked;
    const char *end = token_end(text);
    if (!end)
        return NULL;
    size_t length = (size_t)(end - text->cursor);
    char *token = memcpy(text->tokens + text->tokens_used, text->cursor, length);
    token[length] = '\0';
    text->tokens_used += length + 1;
    text->cursor = end;
    text->line_begun = true;
    text->peeked = token;
    return token;
}

const char *pdes_text_token(pdes_text_t *text)
{
    const char *token = pdes_text_peek(text);
    if (token)
        text->line = text->cursor_line;
    text->peeked = NULL;
    return token;
}

bool pdes_text_accept(pdes_text_t *text, const char *word)
{
    const char *token = pdes_text_peek(text);
    return token && strcasecmp_l(token, word, text->locale) == 0 && pdes_text_token(text);
}

bool pdes_text_expect(pdes_text_t *text, const char *word)
{
    if (pdes_text_accept(text, word))
        return true;
    char what[64];
    snprintf(what, sizeof what, "'%s'", word);
    text_unexpected(text, pdes_text_token(text), what, "");
    return false;
}

bool pdes_text_expect_end(pdes_text_t *text, const char *what)
{
    const char *token = pdes_text_token(text);
    if (token) {
        char end[256];
        snprintf(end, sizeof end, "nothing after %s", what);
        text_unexpected(text, token, end, "");
    }
    return text->status == 0;
}
