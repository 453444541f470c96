/* What tsx-run --predict expects of elision. Each figure says that it is predicted, and from how
 * many sections, so that a part which is copied from the page is not taken for a measurement. */
#include <math.h>

#include "locks.h"
#include "places.h"
#include "profile.h"
#include "ranking.h"
#include "tools/common/stored.h"

/* Times within this share of each other are as good as equal. */
static const double little_change = 0.1;

static json_t *predicted_of(const json_t *lock)
{
    return field_object(lock, "predicted");
}

static bool is_available(const json_t *lock)
{
    return !isnan(field_number(predicted_of(lock), "elided"));
}

static const char *basis_of(const json_t *prediction)
{
    double sections = field_number(prediction, "sections");
    return phrase("%s section%s", as_count(sections), sections == 1 ? "" : "s");
}

static const char *advice_of(const json_t *lock)
{
    if (is_available(lock))
        return field_text(predicted_of(lock), "advice", "");
    return joined("unavailable", ": ", field_text(predicted_of(lock), "reason", NULL));
}

/* The counts that the lock would have. The caller releases them. */
static json_t *counts_of(const json_t *lock)
{
    json_t *counts = json_copy(predicted_of(lock));
    double commits = field_number(counts, "elided") * field_number(lock, "acquisitions");
    json_object_set_new(counts, "commits", json_real(commits));
    return counts;
}

static void prediction_finding(struct page *page, const json_t *lock)
{
    const json_t *predicted = predicted_of(lock);
    if (!is_available(lock)) {
        page_finding(page, TONE_NOTE,
                     phrase("%s: the prediction is %s.", lock_name(lock), advice_of(lock)), "");
        return;
    }
    double ratio = field_number(predicted, "time_ratio");
    const char *fact =
        phrase("%s, predicted from %s: %s of acquisitions would be elided", lock_name(lock),
               basis_of(predicted), as_percentage(field_number(predicted, "elided")));
    if (!isnan(ratio))
        fact = phrase("%s, and take %s times as long as with a mutex", fact, as_ratio(ratio));
    enum tone tone = ratio < 1 - little_change   ? TONE_GOOD
                     : ratio > 1 + little_change ? TONE_WARNING
                                                 : TONE_NOTE;
    page_finding(page, tone, phrase("%s.", fact), advice_of(lock));
}

static void show_plots(struct page *page, json_t *locks)
{
    static const char *const backends[] = {"mutex", "cas", "rtm"};
    struct plot causes = causes_plot("Predicted abort causes by lock");
    struct plot times = {.kind = PLOT_BARS,
                         .unit = UNIT_SECONDS,
                         .title = "Predicted time at the lock",
                         .measure = "From the lock call until the release, for one acquisition"};
    size_t found = 0;
    FOR_EACH (lock, locks) {
        if (!is_available(lock) || found++ >= BARS_PLOTTED)
            continue;
        const char *name = phrase("%s (%s)", lock_name(lock), basis_of(predicted_of(lock)));
        const json_t *seconds = field_object(predicted_of(lock), "seconds");
        json_t *counts = counts_of(lock);
        causes_bar(&causes, name, counts);
        json_decref(counts);
        for (size_t i = 0; i < COUNT_OF(backends); i++)
            plot_bar(&times, backends[i], name, plot_exactly(field_number(seconds, backends[i])));
    }
    causes.crowded = times.crowded = found > BARS_PLOTTED;

    const bool simulated = page->simulated;
    page->simulated = true; /* which marks the pictures themselves */
    page_plot(page, &causes);
    page_plot(page, &times);
    page->simulated = simulated;
}

static struct table *lock_row(struct long_table *all, const json_t *lock)
{
    struct table *table = long_table_row(all);
    table_text(table, "lock", lock_name(lock));
    table_figure(table, "sections", as_count, field_number(predicted_of(lock), "sections"));
    return table;
}

static void lines_cell(struct table *table, const char *heading, const json_t *lines)
{
    table_number(table, heading, lines ? "%s, %s" : NULL, as_count(field_number(lines, "p50")),
                 as_count(field_number(lines, "max")));
}

static void figure_cells(struct table *table, const json_t *predicted)
{
    const struct lock_counts counts = lock_counts_read(predicted);
    const json_t *seconds = field_object(predicted, "seconds");
    table_figure(table, "predicted elided", as_percentage, field_number(predicted, "elided"));
    table_figure(table, "predicted aborts", as_count, counts.aborted);
    table_text(table, "main cause", main_cause_text(&counts));
    lines_cell(table, "lines read: median, most", field_object(predicted, "read_lines"));
    lines_cell(table, "lines written: median, most", field_object(predicted, "write_lines"));
    table_figure(table, "mutex", as_duration, field_number(seconds, "mutex"));
    table_figure(table, "cas", as_duration, field_number(seconds, "cas"));
    table_figure(table, "rtm", as_duration, field_number(seconds, "rtm"));
    table_figure(table, "rtm over mutex", as_ratio, field_number(predicted, "time_ratio"));
}

/* The first locks are those that were waited for longest. */
static void show_locks(struct page *page, json_t *locks)
{
    struct long_table figures = {0}, advice = {0};
    size_t found = 0;
    FOR_EACH (lock, locks) {
        if (!predicted_of(lock))
            continue;
        if (found++ < FINDING_LIMIT)
            prediction_finding(page, lock);
        else
            table_text(lock_row(&advice, lock), "prediction", advice_of(lock));
        if (is_available(lock))
            figure_cells(lock_row(&figures, lock), predicted_of(lock));
    }
    show_plots(page, locks);
    page_long_table(page, &figures, "locks");
    page_long_table(page, &advice, "locks");
}

static void show_abort_sites(struct page *page, json_t *locks)
{
    struct ranking sites = {0};
    FOR_EACH (lock, locks)
        FOR_EACH (site, field_objects(predicted_of(lock), "abort_sites"))
            ranking_add(&sites,
                        (struct ranked){site, lock, .figures = {field_number(site, "count")}});
    ranking_sort(&sites);

    struct long_table all = {0};
    for (size_t i = 0; i < sites.count; i++) {
        const json_t *site = sites.entries[i].item;
        struct table *table = lock_row(&all, sites.entries[i].owner);
        place_cells(table, site);
        table_text(table, "cause", field_text(site, "cause", NULL));
        table_text(table, "detail", field_text(site, "detail", NULL));
        table_figure(table, "predicted aborts", as_count, field_number(site, "count"));
    }
    if (sites.count > 0)
        page_heading(page, "Predicted aborts other than conflicts");
    page_long_table(page, &all, "lines");
}

void profile_predictions(struct page *page, json_t *prediction, json_t *locks)
{
    if (!prediction)
        return;
    page_heading(page, "Predicted effect of elision");
    const char *reason = field_text(prediction, "reason", NULL);
    if (reason) {
        page_finding(page, TONE_WARNING, phrase("The prediction is unavailable: %s.", reason), "");
        return;
    }
    page_caveat(page, phrase("These are predictions, and not measurements. They come from %s that "
                             "were traced, and then replayed on a model of a TSX machine.",
                             basis_of(prediction)));
    show_locks(page, locks);
    page_properties(page, prediction, "The sample and the model");
    show_abort_sites(page, locks);
}
