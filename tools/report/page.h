/* The page. Every string that these functions take is text, never markup. */
#ifndef TOOLS_REPORT_PAGE_H
#define TOOLS_REPORT_PAGE_H

#include <jansson.h>

#include "plot.h"
#include "tools/common/figures.h"
#include "tools/common/lasting.h"

enum tone {
    TONE_GOOD,
    TONE_NOTE,
    TONE_WARNING,
    TONE_BAD,
};

struct page {
    struct draft body, contents;
    const char *group; /* the class of the open run of tiles, findings or plots */
    size_t section_count, heading_count;
    bool simulated; /* the open section's figures are */

    json_t *pictures; /* each plot's SVG, by a name for its file */
    const char *plot_error;
};

void page_open(struct page *page);
/* Writes the document to `stream`, unless that is NULL, and frees the page. */
void page_close(struct page *page, const char *title, FILE *stream);

void page_section(struct page *page, const char *kind, const char *title, const char *source,
                  bool simulated);
void page_heading(struct page *page, const char *text);
void page_note(struct page *page, const char *text);
void page_caveat(struct page *page, const char *text);
/* An array of words as a shell would take them, and then `more` on its own line, unless NULL. */
void page_command(struct page *page, json_t *words, const char *more);

/* Consecutive ones stand together. */
void page_tile(struct page *page, const char *label, const char *value);
void page_finding(struct page *page, enum tone tone, const char *fact, const char *advice);
void page_plot(struct page *page, const struct plot *plot); /* not if it is empty */

/* With a `summary`, the table is folded behind it. An empty one is left out. Frees it. */
void page_table(struct page *page, struct table *table, const char *summary);

/* A table of any length, whose rows after the first few are folded. Starts as all zeroes. */
struct long_table {
    struct table first, rest;
};

/* Starts a row, and returns the table that takes its cells. */
struct table *long_table_row(struct long_table *table);
/* `rows` says what they are, as in "12 more locks". */
void page_long_table(struct page *page, struct long_table *table, const char *rows);

/* The plain values in an object and in those within it, folded. */
void page_properties(struct page *page, json_t *object, const char *summary);

#endif
