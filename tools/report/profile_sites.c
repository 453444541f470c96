/* The places that take locks, ranked across all the locks. */
#include <math.h>

#include "locks.h"
#include "places.h"
#include "profile.h"
#include "ranking.h"
#include "tools/common/stored.h"

static struct ranking rank_sites(json_t *locks)
{
    struct ranking sites = {0};
    FOR_EACH (lock, locks)
        FOR_EACH (site, field_objects(lock, "sites"))
            ranking_add(&sites, (struct ranked){site, lock,
                                                .figures = {lock_counts_read(site).aborted,
                                                            field_number(site, "wait_seconds"),
                                                            field_number(site, "acquisitions")}});
    ranking_sort(&sites);
    return sites;
}

void profile_sites(struct page *page, json_t *locks)
{
    const struct ranking sites = rank_sites(locks);
    if (sites.count == 0)
        return;
    struct plot causes = causes_plot("Abort causes by call site");
    struct plot waiting = waiting_plot("Waiting by call site");
    struct long_table all = {0};
    for (size_t i = 0; i < sites.count; i++) {
        const json_t *site = sites.entries[i].item;
        if (i < BARS_PLOTTED) {
            const char *name = phrase("%zu. %s", i + 1, place_label(site));
            double waited = field_number(site, "wait_seconds");
            causes_bar(&causes, name, site);
            plot_bar(&waiting, "", name, plot_exactly(waited > 0 ? waited : NAN));
        }
        struct table *table = long_table_row(&all);
        table_figure(table, "#", as_count, (double)i + 1);
        place_cells(table, site);
        table_text(table, "lock", lock_name(sites.entries[i].owner));
        lock_cells(table, site);
    }
    const json_t *worst = sites.entries[0].item;
    const struct lock_counts counts = lock_counts_read(worst);
    page_heading(page, "Call sites, worst first");
    /* A pthread lock's waits have been judged already, by their time. */
    if (!is_pthread_lock(sites.entries[0].owner) || !isnan(abort_rate(&counts)))
        lock_finding(page, place_name(worst), counts);
    page_plot(page, &causes);
    page_plot(page, &waiting);
    page_long_table(page, &all, "sites");
}
