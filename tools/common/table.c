#include "table.h"

#include <assert.h>
#include <math.h>

#include "lasting.h"

void table_row(struct table *table)
{
    struct table_row *row = lasting_array(1, sizeof *row);
    *(table->last ? &table->last->next : &table->first) = row;
    table->last = row;
    table->row_count++;
    table->column = 0;
}

static void add_cell(struct table *table, const char *heading, bool numeric, const char *text)
{
    assert(table->column < TABLE_COLUMN_LIMIT);
    struct table_column *column = &table->columns[table->column];
    *column = (struct table_column){heading, numeric, column->used || text};
    table->last->cells[table->column++] = text;
}

void table_text(struct table *table, const char *heading, const char *text)
{
    add_cell(table, heading, false, text);
}

void table_figure(struct table *table, const char *heading, figure_format_t *format, double value)
{
    add_cell(table, heading, true, isnan(value) ? NULL : format(value));
}

void table_range(struct table *table, const char *heading, figure_format_t *format, double low,
                 double high)
{
    add_cell(table, heading, true,
             isnan(low + high) ? NULL : phrase("%s – %s", format(low), format(high)));
}
