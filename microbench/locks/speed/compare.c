#include "compare.h"

#include <math.h>
#include <stdio.h>

#include "support/estimate.h"
#include "support/progress.h"
#include "support/table.h"

struct row {
    const struct contestant *contestant;
    double nanoseconds[MAX_TRIALS], least_share[MAX_TRIALS];
    double score[MAX_TRIALS]; /* what the ratios compare; lower is better */
    double late_wakes;
    struct histogram waits;
};

static void run_trial(const struct regime *regime, const struct course *course, struct row *row,
                      size_t trial)
{
    bool apart = regime->headline == THROUGHPUT;
    struct outcome outcome = run_race(course, row->contestant, apart ? NULL : &row->waits);
    row->nanoseconds[trial] = outcome.nanoseconds;
    row->least_share[trial] = outcome.least_share;
    row->score[trial] = regime->headline == WORST_WAIT ? outcome.worst_wait : outcome.nanoseconds;
    row->late_wakes += outcome.late_wakes;
    if (apart && trial % 3 == 0)
        run_race(course, row->contestant, &row->waits);
}

/* Of the samples, each over the same trial's in `base` unless that is NULL. */
static struct estimate estimate(const double *samples, const double *base, size_t trials)
{
    double copy[MAX_TRIALS];
    for (size_t i = 0; i < trials; i++)
        copy[i] = base ? samples[i] / base[i] : samples[i];
    return estimate_median(copy, trials);
}

static const struct row *find_best_peer(const struct row *rows, size_t count, size_t trials)
{
    const struct row *best = rows;
    for (const struct row *row = rows; row < rows + count; row++) {
        if (row->contestant->backend == TSX_BACKEND_DEFAULT &&
            estimate(row->score, NULL, trials).median < estimate(best->score, NULL, trials).median)
            best = row;
    }
    return best;
}

static void add_duration(struct table *table, const char *heading, double nanoseconds)
{
    if (nanoseconds < 1e3)
        table_number(table, heading, "%.0f ns", nanoseconds);
    else if (nanoseconds < 1e6)
        table_number(table, heading, "%.1f us", nanoseconds / 1e3);
    else
        table_number(table, heading, "%.1f ms", nanoseconds / 1e6);
}

static void add_row(struct table *table, enum headline headline, const struct row *row,
                    const struct row *baseline, const struct row *best, size_t trials)
{
    struct estimate ratio = estimate(row->score, baseline->score, trials);
    table_row(table);
    table_text(table, "lock", row->contestant->name);
    if (headline == LATE_WAKES)
        table_number(table, "late/s", "%.1f", row->late_wakes / (double)trials);
    table_number(table, "ns", "%.1f", estimate(row->nanoseconds, NULL, trials).median);
    if (headline == WORST_WAIT)
        add_duration(table, "trial's worst", estimate(row->score, NULL, trials).median);
    table_number(table, "to glibc", "%.2f", ratio.median);
    table_number(table, "interval", isnan(ratio.low) ? NULL : "%.2f - %.2f", ratio.low, ratio.high);
    table_number(table, "to best", "%.2f", estimate(row->score, best->score, trials).median);
    table_number(table, "least share", "%.2f", estimate(row->least_share, NULL, trials).median);
    add_duration(table, "wait 50%", (double)histogram_percentile(&row->waits, 500));
    add_duration(table, "99%", (double)histogram_percentile(&row->waits, 990));
    add_duration(table, "99.9%", (double)histogram_percentile(&row->waits, 999));
    add_duration(table, "worst", (double)row->waits.largest);
    table_number(table, "to glibc's", baseline->waits.largest ? "%.2f" : NULL,
                 (double)row->waits.largest / (double)baseline->waits.largest);
}

void compare(const struct regime *regime, const struct course *course,
             const struct contestant *const *contestants, size_t trials)
{
    static struct row rows[MAX_CONTESTANTS];
    size_t count = 0;
    for (; *contestants; contestants++) {
        if ((*contestants)->kinds & regime->needs)
            rows[count++] = (struct row){.contestant = *contestants};
    }
    char title[120];
    snprintf(title, sizeof title, "%s, %u thread%s%s, work %u inside and %u outside", regime->name,
             course->threads, course->threads > 1 ? "s" : "", course->one_cpu ? " on one CPU" : "",
             (unsigned)course->inside, (unsigned)course->outside);

    for (size_t trial = 0; trial < trials; trial++) {
        for (size_t i = 0; i < count; i++) {
            if (progress_due())
                progress_show("%s: trial %zu of %zu", title, trial + 1, trials);
            /* The order turns, so that no lock always runs first. */
            run_trial(regime, course, &rows[(trial + i) % count], trial);
        }
    }
    progress_clear();

    const struct row *best = find_best_peer(rows, count, trials);
    struct table table = {0};
    for (size_t i = 0; i < count; i++)
        add_row(&table, regime->headline, &rows[i], rows, best, trials);
    printf("\n%s (best peer: %s)\n", title, best->contestant->name);
    table_print(&table, stdout, 2);
    fflush(stdout);
}
