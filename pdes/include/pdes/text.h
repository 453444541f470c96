/* Reading a model's input, however it was saved.
 *
 *     pdes_text_t *text = pdes_text_open(path);
 *     if (!text)
 *         return ENOMEM;
 *     pdes_text_syntax(text, "#", "", 0);
 *     uint64_t cells = pdes_text_count(text, pdes_text_token(text), "the cell count", 1, 1000000);
 *     double load = pdes_text_real(text, pdes_text_token(text), "the load", 0, 1);
 *     pdes_text_expect_end(text, "the load");
 *     if (pdes_text_status(text) != 0)
 *         fprintf(stderr, "%s\n", pdes_text_error(text));       // "FILE:LINE: cause"
 *     pdes_text_close(text);
 *
 * The input may be UTF-8, UTF-16, UTF-32 or Windows-1252, with or without a byte-order mark, and
 * with LF, CRLF or CR. The reader hands out UTF-8 with LF, in which a no-break space is a space,
 * and refuses control characters other than blanks.
 *
 * The first failure sticks: after it there are no more lines or tokens, and a value is its least
 * allowed one. So a parser checks the status only in loops and at the end. Every string that the
 * reader returns lives until it is closed.
 */
#ifndef PDES_TEXT_H
#define PDES_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The most bytes that an input may have. */
#define PDES_TEXT_SIZE_LIMIT ((size_t)512 << 20)

typedef struct pdes_text pdes_text_t;

/* Each returns NULL only if memory ran out; an unreadable input gives a reader that has failed. */
pdes_text_t *pdes_text_open(const char *path);
pdes_text_t *pdes_text_from_memory(const char *name, const void *bytes, size_t size);
void pdes_text_close(pdes_text_t *text); /* takes NULL too */

/* 0, EINVAL for bad or unreadable input, or ENOMEM; and the message, empty while all is well. */
int pdes_text_status(const pdes_text_t *text);
const char *pdes_text_error(const pdes_text_t *text);

/* Fails at the current line, unless the reader has failed before. Returns the status. */
int pdes_text_fail(pdes_text_t *text, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* The current line, from 1: that of the last token, or the last one that was blamed. Blame an
 * earlier line for a fault found late, or 0 for the input as a whole. Reading goes on unmoved. */
uint32_t pdes_text_line(const pdes_text_t *text);
void pdes_text_blame(pdes_text_t *text, uint32_t line);

/* All of the input, terminated, for another parser; empty if it was unreadable. */
const char *pdes_text_contents(const pdes_text_t *text, size_t *size);

enum {
    PDES_TEXT_LINES = 1,  /* tokens stop at the end of a line, until pdes_text_next_line() */
    PDES_TEXT_QUOTES = 2, /* "..." within a line is one token, which keeps its quotes */
};

/* Blanks separate tokens. Each ASCII character in `comments` starts a comment that ends with the
 * line, and each in `punctuation` is a token by itself. At first there are none, and no flags. */
void pdes_text_syntax(pdes_text_t *text, const char *comments, const char *punctuation,
                      unsigned flags);

/* Drops the rest of the line, if one was begun, and moves to the next one that has a token.
 * Returns false at the end. */
bool pdes_text_next_line(pdes_text_t *text);

/* The next token, or NULL at the end. Peeking leaves it to be read. */
const char *pdes_text_token(pdes_text_t *text);
const char *pdes_text_peek(pdes_text_t *text);

/* Reads the next token if it is `word`, in either case. If not, expecting fails. */
bool pdes_text_accept(pdes_text_t *text, const char *word);
bool pdes_text_expect(pdes_text_t *text, const char *word);
/* Fails if a token remains (in the line, with PDES_TEXT_LINES) after `what`. */
bool pdes_text_expect_end(pdes_text_t *text, const char *what);

/* Each takes a word, usually the next token, and fails if it is NULL or not of the kind. `what`
 * names it in the message, as in "the number of disks". Numbers are decimal in every locale. */
const char *pdes_text_word(pdes_text_t *text, const char *word, const char *what); /* "" if not */
uint64_t pdes_text_count(pdes_text_t *text, const char *word, const char *what, uint64_t least,
                         uint64_t most);
double pdes_text_real(pdes_text_t *text, const char *word, const char *what, double least,
                      double most);
/* The index of the word, in either case, among `choices` such as "no|yes". */
unsigned pdes_text_choice(pdes_text_t *text, const char *word, const char *what,
                          const char *choices);

#ifdef __cplusplus
}
#endif

#endif
