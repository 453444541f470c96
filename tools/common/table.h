/* A table of text, for a terminal or a page. A column that no row fills is left out. */
#ifndef TOOLS_COMMON_TABLE_H
#define TOOLS_COMMON_TABLE_H

#include <stdbool.h>
#include <stddef.h>

#include "figures.h"

enum {
    TABLE_COLUMN_LIMIT = 40,
};

struct table_column {
    const char *heading;
    bool numeric;
    bool used;
};

struct table_row {
    const char *cells[TABLE_COLUMN_LIMIT]; /* NULL where empty */
    struct table_row *next;
};

/* Starts as all zeroes. The text must outlast it. */
struct table {
    struct table_column columns[TABLE_COLUMN_LIMIT];
    struct table_row *first, *last;
    size_t row_count;
    size_t column; /* of the next cell */
};

/* Every row gives the same cells in the same order. NULL and NaN leave a cell empty. */
void table_row(struct table *table);
void table_text(struct table *table, const char *heading, const char *text);
void table_figure(struct table *table, const char *heading, figure_format_t *format, double value);
void table_range(struct table *table, const char *heading, figure_format_t *format, double low,
                 double high);

#endif
