/* A profile's locks: which ones matter, their times, and where they come from. */
#include <math.h>

#include "locks.h"
#include "places.h"
#include "profile.h"
#include "ranking.h"
#include "tools/common/stored.h"

/* Of the run time. Waits that add up to less are not worth a change. */
static const double notable_share = 0.05;

struct plot waiting_plot(const char *title)
{
    return (struct plot){.kind = PLOT_BARS,
                         .unit = UNIT_SECONDS,
                         .title = title,
                         .measure = "Time spent waiting, over all threads"};
}

void percentile_cells(struct table *table, const json_t *owner, const char *key)
{
    static const char *const percentiles[] = {"p50", "p90", "p99", "max"};
    for (size_t i = 0; i < COUNT_OF(percentiles); i++)
        table_figure(table, phrase("%s %s", key, percentiles[i]), as_duration,
                     field_number(field_object(owner, key), percentiles[i]));
}

static double total_of(json_t *locks, const char *key)
{
    double total = 0;
    FOR_EACH (lock, locks)
        total += field_number(lock, key);
    return total;
}

/* Those with any of that time. */
static struct ranking rank_locks(json_t *locks, const char *key)
{
    struct ranking ranking = {0};
    FOR_EACH (lock, locks)
        if (field_number(lock, key) > 0)
            ranking_add(&ranking, (struct ranked){lock, .figures = {field_number(lock, key)}});
    ranking_sort(&ranking);
    return ranking;
}

static void show_longest(struct page *page, struct plot plot, struct ranking locks)
{
    for (size_t i = 0; i < locks.count && i < BARS_PLOTTED; i++) {
        const json_t *lock = locks.entries[i].item;
        plot_bar(&plot, "",
                 is_on_glibc(lock)
                     ? lock_name(lock)
                     : phrase("%s (%s)", lock_name(lock), field_text(lock, "backend", "?")),
                 plot_exactly(locks.entries[i].figures[0]));
    }
    plot.crowded = locks.count > BARS_PLOTTED;
    page_plot(page, &plot);
}

static void show_tiles(struct page *page, json_t *locks)
{
    struct lock_counts total = lock_counts_total(locks);
    page_tile(page, "Acquisitions", as_count(total.acquisitions));
    page_tile(page, "Waited", as_percentage(contended_share(&total)));
    page_tile(page, "Time waited", as_duration(total_of(locks, "wait_seconds")));
    if (!isnan(abort_rate(&total))) {
        page_tile(page, "Elided", as_percentage(share_of(total.commits, total.acquisitions)));
        page_tile(page, "Abort rate", as_percentage(abort_rate(&total)));
    }
}

/* By time, since a lock that is hardly used may be contended at every use. */
static void time_findings(struct page *page, double seconds, struct ranking by_wait)
{
    const char *advice = "tsx-run --predict says whether elision would help, and what stops it.";
    size_t found = 0;
    for (; found < by_wait.count && found < FINDING_LIMIT; found++) {
        const double waited = by_wait.entries[found].figures[0], share = share_of(waited, seconds);
        if (share < notable_share)
            break;
        page_finding(page, TONE_WARNING,
                     phrase("%s: threads waited %s in all, which is %s of the run time.",
                            lock_name(by_wait.entries[found].item), as_duration(waited),
                            as_percentage(share)),
                     found == 0 ? advice : "");
    }
    if (found == 0)
        page_finding(page, TONE_GOOD,
                     phrase("No lock was waited for as much as %.0f%% of the run time.",
                            notable_share * 100),
                     "Elision has little to gain.");
}

static void show_findings(struct page *page, const json_t *result, struct ranking by_wait)
{
    json_t *locks = field_objects(result, "locks");
    const struct lock_counts total = lock_counts_total(locks);
    if (!is_pthread_lock(json_array_get(locks, 0)) || !isnan(abort_rate(&total))) {
        lock_classes_findings(page, locks);
        return;
    }
    lock_classes_fallback(page, locks);
    if (field_object(result, "prediction"))
        page_finding(
            page, TONE_NOTE, "This run was traced, for the prediction below.",
            "That slowed it, and the waits that it disturbed are left out. To see how much "
            "time a lock costs, run the program again without tracing.");
    else
        time_findings(page, field_number(result, "seconds"), by_wait);
}

static void show_times(struct page *page, json_t *locks)
{
    struct long_table all = {0};
    FOR_EACH (lock, locks) {
        if (!field_object(lock, "wait") && !field_object(lock, "hold"))
            continue;
        struct table *table = long_table_row(&all);
        table_text(table, "lock", lock_name(lock));
        percentile_cells(table, lock, "wait");
        percentile_cells(table, lock, "hold");
    }
    if (all.first.row_count == 0)
        return;
    page_heading(page, "How long one wait or hold lasts");
    page_note(page, "Half of the times are within p50, and 99% within p99. Waits are of the calls "
                    "that had to wait. Holds are estimated from a sample.");
    page_long_table(page, &all, "locks");
}

/* Empty for 0, so that a column which concerns no lock is left out. */
static void rare_count(struct table *table, const char *heading, double count)
{
    table_figure(table, heading, as_count, count > 0 ? count : NAN);
}

static void show_origins(struct page *page, json_t *locks)
{
    struct long_table all = {0};
    FOR_EACH (lock, locks) {
        if (!origin_of(lock))
            continue;
        struct table *table = long_table_row(&all);
        table_text(table, "lock", lock_name(lock));
        table_text(table, "origin", origin_of(lock));
        table_figure(table, "objects", as_count, field_number(lock, "objects"));
        rare_count(table, "read acquisitions", field_number(lock, "reads"));
        rare_count(table, "failed tries", field_number(lock, "failed"));
        rare_count(table, "left untimed by tracing", field_number(lock, "untimed"));
    }
    if (all.first.row_count > 0)
        page_heading(page, "Where the locks come from");
    page_long_table(page, &all, "locks");
}

void profile_locks(struct page *page, const json_t *result)
{
    json_t *locks = field_objects(result, "locks");
    const struct ranking by_wait = rank_locks(locks, "wait_seconds");
    struct plot holding = waiting_plot("Holding by lock");
    holding.measure = "Time spent holding, over all threads";

    show_tiles(page, locks);
    show_findings(page, result, by_wait);
    lock_classes_plot(page, locks);
    show_longest(page, waiting_plot("Waiting by lock"), by_wait);
    show_longest(page, holding, rank_locks(locks, "hold_seconds"));
    lock_classes_table(page, locks);
    show_times(page, locks);
    show_origins(page, locks);
}
