/* Condition variables, and the places that wait on them or signal them. */
#include "locks.h"
#include "places.h"
#include "profile.h"
#include "ranking.h"
#include "tools/common/stored.h"

static void count_cells(struct table *table, const json_t *counts)
{
    table_figure(table, "waits", as_count, field_number(counts, "waits"));
    table_figure(table, "timed out", as_count, field_number(counts, "timeouts"));
    table_figure(table, "signals", as_count, field_number(counts, "signals"));
    table_figure(table, "time waited", as_duration, field_number(counts, "wait_seconds"));
}

static void show_sites(struct page *page, json_t *conditions)
{
    struct ranking sites = {0};
    FOR_EACH (condition, conditions)
        FOR_EACH (site, field_objects(condition, "sites"))
            ranking_add(&sites, (struct ranked){site, condition,
                                                .figures = {field_number(site, "wait_seconds"),
                                                            field_number(site, "signals")}});
    ranking_sort(&sites);

    struct table table = {0};
    for (size_t i = 0; i < sites.count; i++) {
        table_row(&table);
        place_cells(&table, sites.entries[i].item);
        table_text(&table, "condition", lock_name(sites.entries[i].owner));
        count_cells(&table, sites.entries[i].item);
    }
    page_table(page, &table, "The places that wait and signal");
}

void profile_conditions(struct page *page, json_t *conditions)
{
    if (json_array_size(conditions) == 0)
        return;
    struct long_table all = {0};
    FOR_EACH (condition, conditions) {
        struct table *table = long_table_row(&all);
        table_text(table, "condition", lock_name(condition));
        table_text(table, "origin", origin_of(condition));
        table_figure(table, "objects", as_count, field_number(condition, "objects"));
        count_cells(table, condition);
        percentile_cells(table, condition, "wait");
    }
    page_heading(page, "Condition variables");
    page_note(page, "A thread that waits on one has nothing to do yet. That is not contention for "
                    "a lock, and no backend would shorten it.");
    page_long_table(page, &all, "conditions");
    show_sites(page, conditions);
}
