#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "locks.h"
#include "sections.h"
#include "simulated.h"
#include "tools/common/stored.h"

enum {
    SITES_PLOTTED = 10,
    ROWS_SHOWN = 25,
};

struct site {
    const json_t *counts;
    const char *lock;
    double aborted, waited, taken; /* 0 where unknown */
};

static const char *place_of(const json_t *site)
{
    const char *file = field_text(site, "file", NULL);
    if (file)
        return phrase("%s:%.0f", basename(file), fmax(field_number(site, "line"), 0));
    return joined(basename(field_text(site, "module", "")), "+", field_text(site, "offset", "?"));
}

static const char *site_name(const json_t *site)
{
    return joined(field_text(site, "function", NULL), " ", place_of(site));
}

static int worst_first(const void *left, const void *right)
{
    const struct site *a = left, *b = right;
    if (a->aborted != b->aborted)
        return a->aborted < b->aborted ? 1 : -1;
    if (a->waited != b->waited)
        return a->waited < b->waited ? 1 : -1;
    return (a->taken < b->taken) - (a->taken > b->taken);
}

static struct site *rank_sites(json_t *locks, size_t *count)
{
    size_t room = 0;
    FOR_EACH (lock, locks)
        room += json_array_size(field_objects(lock, "sites"));
    struct site *sites = lasting_array(room, sizeof *sites);
    *count = 0;
    FOR_EACH (lock, locks)
        FOR_EACH (site, field_objects(lock, "sites"))
            sites[(*count)++] = (struct site){site, field_text(lock, "name", "unnamed"),
                                              fmax(lock_counts_read(site).aborted, 0),
                                              fmax(field_number(site, "wait_seconds"), 0),
                                              fmax(field_number(site, "acquisitions"), 0)};
    qsort(sites, *count, sizeof *sites, worst_first);
    return sites;
}

static struct plot waiting_plot(const char *title)
{
    return (struct plot){.kind = PLOT_BARS,
                         .unit = UNIT_SECONDS,
                         .title = title,
                         .measure = "Time spent waiting, over all threads"};
}

static void show_sites(struct page *page, json_t *locks)
{
    size_t count = 0;
    const struct site *sites = rank_sites(locks, &count);
    if (count == 0)
        return;
    struct plot causes = causes_plot("Abort causes by call site");
    struct plot waiting = waiting_plot("Waiting by call site");
    struct table worst = {0}, rest = {0};
    for (size_t i = 0; i < count; i++) {
        const json_t *site = sites[i].counts;
        if (i < SITES_PLOTTED) {
            const char *name = phrase("%zu. %s", i + 1, site_name(site));
            causes_bar(&causes, name, site);
            plot_bar(&waiting, "", name, plot_exactly(sites[i].waited > 0 ? sites[i].waited : NAN));
        }
        struct table *table = i < ROWS_SHOWN ? &worst : &rest;
        table_row(table);
        table_figure(table, "#", as_count, (double)i + 1);
        table_text(table, "function", field_text(site, "function", NULL));
        table_text(table, "place", place_of(site));
        table_text(table, "lock", sites[i].lock);
        lock_cells(table, site);
    }
    page_heading(page, "Call sites, worst first");
    lock_finding(page, site_name(sites[0].counts), lock_counts_read(sites[0].counts));
    page_plot(page, &causes);
    page_plot(page, &waiting);
    page_table(page, &worst, NULL);
    page_table(page, &rest, phrase("%zu more sites", rest.row_count));
}

static const char *data_of(const json_t *conflict)
{
    const char *object = field_text(conflict, "object", "unknown");
    return field_flag(conflict, "many_lines") ? phrase("%s and other lines", object) : object;
}

static const char *access_name(const json_t *site)
{
    return joined(field_text(site, "access", NULL), " in ", site_name(site));
}

static void show_conflicts(struct page *page, json_t *conflicts)
{
    struct table worst = {0}, rest = {0};
    const json_t *leaders[2] = {NULL, NULL}; /* of true and of false sharing */
    FOR_EACH (conflict, conflicts) {
        bool false_sharing = field_flag(conflict, "false_sharing");
        if (!(field_number(conflict, "count") <= field_number(leaders[false_sharing], "count")))
            leaders[false_sharing] = conflict;
        struct table *table = worst.row_count < ROWS_SHOWN ? &worst : &rest;
        table_row(table);
        table_text(table, "data", data_of(conflict));
        table_text(table, "lock", field_text(conflict, "lock", NULL));
        table_text(table, "kind", false_sharing ? "false sharing" : "true sharing");
        table_text(table, "aborted at", access_name(field_object(conflict, "victim")));
        table_text(table, "by", access_name(field_object(conflict, "aggressor")));
        table_figure(table, "aborts", as_count, field_number(conflict, "count"));
    }
    if (worst.row_count > 0)
        page_heading(page, "Conflicting cache lines");
    for (int false_sharing = 1; false_sharing >= 0; false_sharing--) {
        const json_t *leader = leaders[false_sharing];
        if (leader)
            page_finding(page, TONE_WARNING,
                         phrase("The worst %s sharing, with %s aborts, is on %s.",
                                false_sharing ? "false" : "true",
                                as_count(field_number(leader, "count")), data_of(leader)),
                         false_sharing ? "The threads use different bytes of one line: align each "
                                         "thread's data to 64 bytes."
                                       : "The threads use the same bytes, so padding cannot help: "
                                         "write them less often, or keep a copy for each thread.");
    }
    page_table(page, &worst, NULL);
    page_table(page, &rest, phrase("%zu more conflicts", rest.row_count));
}

static const char *transactions_name(const json_t *transactions)
{
    return phrase("%s (%s)", field_text(transactions, "name", "no label"),
                  field_text(transactions, "backend", "?"));
}

static void show_transactions(struct page *page, json_t *all)
{
    if (json_array_size(all) == 0)
        return;
    struct plot causes = causes_plot("Abort causes of raw transactions");
    struct table table = {0};
    FOR_EACH (transactions, all) {
        causes_bar(&causes, transactions_name(transactions), transactions);
        table_row(&table);
        table_text(&table, "transactions", transactions_name(transactions));
        table_figure(&table, "begun", as_count, field_number(transactions, "starts"));
        table_figure(&table, "committed", as_count, field_number(transactions, "commits"));
        abort_cells(&table, transactions);
    }
    page_heading(page, "Raw transactions, which the program began itself");
    lock_finding(page, "Raw transactions", lock_counts_total(all));
    page_plot(page, &causes);
    page_table(page, &table, NULL);
}

static void show_locks(struct page *page, json_t *locks)
{
    struct lock_counts total = lock_counts_total(locks);
    struct plot waiting = waiting_plot("Waiting by lock");
    double waited = 0;
    FOR_EACH (lock, locks) {
        double seconds = field_number(lock, "wait_seconds");
        waited += seconds;
        plot_bar(&waiting, "",
                 phrase("%s (%s)", field_text(lock, "name", "unnamed"),
                        field_text(lock, "backend", "?")),
                 plot_exactly(seconds > 0 ? seconds : NAN));
    }

    page_tile(page, "Acquisitions", as_count(total.acquisitions));
    page_tile(page, "Waited", as_percentage(share_of(total.contended, total.acquisitions)));
    page_tile(page, "Time waited", as_duration(waited));
    if (!isnan(abort_rate(&total))) {
        page_tile(page, "Elided", as_percentage(share_of(total.commits, total.acquisitions)));
        page_tile(page, "Abort rate", as_percentage(abort_rate(&total)));
    }
    lock_classes_findings(page, locks);
    lock_classes_plot(page, locks);
    page_plot(page, &waiting);
    lock_classes_table(page, locks);
    show_sites(page, locks);
}

void profile_section(struct page *page, const json_t *result, const char *source)
{
    json_t *locks = field_objects(result, "locks");
    json_t *transactions = field_objects(result, "transactions");
    page_section(page, "Profile", basename(field_text(result, "program", "program")), source,
                 is_simulated(result));
    const char *misspelt = field_text(result, "backend_warning", NULL);
    if (misspelt)
        page_finding(page, TONE_BAD, phrase("%s.", misspelt),
                     "Locks whose backend the program did not choose ran auto in its place. "
                     "Correct the name, and run it again.");
    unseen_warning_of(page, result);
    if (!isnan(simulated_cycles(result)))
        page_tile(page, "Simulated cycles", as_quantity(simulated_cycles(result)));
    unseen_tile(page, result);
    if (json_array_size(locks) > 0)
        show_locks(page, locks);
    else if (json_array_size(transactions) == 0)
        page_finding(page, TONE_NOTE, "The program took no lock of libtsxlock.",
                     is_simulated(result) ? "TSXLOCK_SIM=pthread=rtm puts its pthread locks there."
                                          : "Check that the code under study calls tsx_lock().");
    show_transactions(page, transactions);
    show_conflicts(page, field_objects(result, "conflicts"));
    abort_sites_table(page, result);
}
