/* What the files of the text reader share. */
#ifndef PDES_TEXT_READER_H
#define PDES_TEXT_READER_H

#include <locale.h>

#include <pdes/text.h>

typedef enum character_class {
    CHARACTER_WORD,
    CHARACTER_BLANK,
    CHARACTER_NEWLINE,
    CHARACTER_COMMENT,
    CHARACTER_PUNCTUATION,
    CHARACTER_QUOTE,
    CHARACTER_END,
} character_class_t;

struct pdes_text {
    char *contents; /* decoded and terminated; NULL if unreadable */
    size_t size;
    locale_t locale; /* "C", whatever the program has chosen */

    const char *cursor;
    uint32_t cursor_line;
    uint32_t line; /* the one that a failure names */
    bool line_begun;
    bool by_lines;
    uint8_t classes[256];

    char *tokens; /* terminated copies: at worst twice the size of the contents */
    size_t tokens_used;
    const char *peeked;

    int status;
    char error[1024];
    char name[];
};

/* Sets the contents from the input's bytes, or fails. */
void text_decode(pdes_text_t *text, const void *bytes, size_t size);

void text_out_of_memory(pdes_text_t *text);

/* Fails with "expected WHAT, found WORD" and the advice; a NULL word is the end. */
void text_unexpected(pdes_text_t *text, const char *word, const char *what, const char *advice);

#endif
