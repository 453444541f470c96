#include "simulated.h"

#include <math.h>

#include "tools/common/stored.h"

void unseen_warning(struct page *page, const char *warning)
{
    if (warning)
        page_finding(page, TONE_BAD, phrase("Do not trust these figures: %s.", warning),
                     "Compile that code for the simulated machine too, and run it again.");
}

void unseen_warning_of(struct page *page, const json_t *result)
{
    unseen_warning(page, field_text(unseen_code(result), "warning", NULL));
}

void unseen_tile(struct page *page, const json_t *result)
{
    double share = field_number(unseen_code(result), "share");
    if (!isnan(share))
        page_tile(page, "Time in unseen code", as_percentage(share));
}

static const char *unless_empty(const json_t *site, const char *key)
{
    const char *text = field_text(site, key, "");
    return *text ? text : NULL;
}

void abort_sites_table(struct page *page, const json_t *result)
{
    struct long_table lines = {0};
    FOR_EACH (site, field_objects(field_object(result, "simulated"), "abort_sites")) {
        struct table *table = long_table_row(&lines);
        table_text(table, "place", unless_empty(site, "place"));
        table_text(table, "cause", unless_empty(site, "cause"));
        table_text(table, "detail", unless_empty(site, "detail"));
        table_text(table, "lock", unless_empty(site, "lock"));
        table_figure(table, "aborts", as_count, field_number(site, "count"));
    }
    if (lines.first.row_count > 0)
        page_heading(page, "Aborts other than conflicts, by source line");
    page_long_table(page, &lines, "lines");
}
