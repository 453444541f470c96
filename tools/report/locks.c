#include "locks.h"

#include <math.h>

#include "tools/common/stored.h"

/* Shares below which aborts, fallbacks and waiting are not worth a change. */
static const double few_aborts = 0.1, few_fallbacks = 0.1, little_waiting = 0.05;

static const struct cause {
    const char *name, *colour, *advice;
} causes[CAUSE_COUNT] = {
    [CAUSE_CONFLICT] = {"conflict", "#c43d6b",
                        "Threads write cache lines that others are using: move shared counters "
                        "out of the section, and give unrelated data lines of its own."},
    [CAUSE_CAPACITY] = {"capacity", "#e07b14",
                        "Retries cannot help: touch fewer cache lines in the section, or stop "
                        "eliding this lock."},
    [CAUSE_LOCK_BUSY] = {"lock busy", "#7b57c7",
                         "Each thread that takes the lock for real aborts all the others: remove "
                         "the first aborts, or allow more retries so that fewer fall back."},
    [CAUSE_EXPLICIT] = {"explicit", "#3aaed8",
                        "The section aborts itself, as a condition wait does: wait outside it, or "
                        "stop eliding this lock."},
    [CAUSE_OTHER] = {"other", "#64748b",
                     "System calls, page faults and interrupts end transactions: move I/O and "
                     "allocation out of the section, and keep it short."},
};

struct plot causes_plot(const char *title)
{
    return (struct plot){.kind = PLOT_STACKS,
                         .unit = UNIT_SHARE,
                         .title = title,
                         .measure = "Share of transactions: committed, or aborted by cause"};
}

static void add_share(struct plot *plot, const char *name, const char *series, const char *colour,
                      double share)
{
    if (share > 0) {
        plot_bar(plot, series, name, plot_exactly(share));
        plot_colour(plot, series, colour);
    }
}

void causes_bar(struct plot *plot, const char *name, const json_t *lock)
{
    struct lock_counts counts = lock_counts_read(lock);
    double transactions = counts.commits + counts.aborted, unexplained = counts.aborted;
    add_share(plot, name, "committed", "#9fd6c3", share_of(counts.commits, transactions));
    for (int cause = 0; cause < CAUSE_COUNT; cause++) {
        add_share(plot, name, causes[cause].name, causes[cause].colour,
                  share_of(counts.aborts[cause], transactions));
        unexplained -= fmax(counts.aborts[cause], 0);
    }
    add_share(plot, name, "cause hidden", "#c3c9d3", share_of(unexplained, transactions));
}

/* -1 if no cause is known. */
static int main_cause(const struct lock_counts *counts)
{
    int most = -1;
    for (int cause = 0; cause < CAUSE_COUNT; cause++)
        if (counts->aborts[cause] > (most < 0 ? 0 : counts->aborts[most]))
            most = cause;
    return most;
}

static bool needs_attention(const struct lock_counts *counts)
{
    if (isnan(abort_rate(counts)))
        return contended_share(counts) > little_waiting;
    return abort_rate(counts) > few_aborts ||
           counts->fallbacks > few_fallbacks * counts->acquisitions;
}

static void waiting_finding(struct page *page, const char *subject,
                            const struct lock_counts *counts)
{
    double waited = contended_share(counts);
    if (isnan(waited))
        return;
    const char *fact =
        phrase("%s: %s of acquisitions waited for another thread.", subject, as_percentage(waited));
    if (needs_attention(counts))
        page_finding(page, TONE_WARNING, fact,
                     "Shorten the section or split the lock; elision helps only if the threads "
                     "touch different data.");
    else
        page_finding(page, TONE_GOOD, fact,
                     "With so little contention, elision has little to gain.");
}

static void abort_finding(struct page *page, const char *subject, const struct lock_counts *counts)
{
    const char *fact =
        phrase("%s: %s of transactions aborted", subject, as_percentage(abort_rate(counts)));
    double elided = share_of(counts->commits, counts->acquisitions);
    if (!isnan(elided))
        fact = phrase("%s and %s of acquisitions were elided", fact, as_percentage(elided));
    int cause = main_cause(counts);
    if (!needs_attention(counts)) {
        page_finding(page, TONE_GOOD, phrase("%s.", fact), "Elision works here: keep it.");
    } else if (cause < 0) {
        page_finding(page, TONE_WARNING, phrase("%s.", fact),
                     "HLE hides the causes from software: run it with rtm to see them.");
    } else {
        double share = share_of(counts->aborts[cause], counts->aborted);
        page_finding(page, TONE_WARNING,
                     phrase("%s; %s %s aborts (%s).", fact, share > 0.5 ? "mostly" : "most often",
                            causes[cause].name, as_percentage(share)),
                     causes[cause].advice);
    }
}

void lock_finding(struct page *page, const char *subject, struct lock_counts counts)
{
    if (isnan(abort_rate(&counts)))
        waiting_finding(page, subject, &counts);
    else
        abort_finding(page, subject, &counts);
}

static void fallback_finding(struct page *page, const char *substituted, const char *flag)
{
    page_finding(page, TONE_WARNING, phrase("%s, so nothing was elided there.", substituted),
                 phrase("Those are the fallback's figures. tsx-info says why, and %s shows what "
                        "elision would do.",
                        flag));
}

void substitution_finding(struct page *page, const char *substituted)
{
    fallback_finding(page, substituted, "--htm sim");
}

const char *main_cause_text(const struct lock_counts *counts)
{
    int cause = main_cause(counts);
    if (cause < 0)
        return counts->aborted > 0 ? "unavailable" : NULL;
    return phrase("%s, %s", causes[cause].name,
                  as_percentage(share_of(counts->aborts[cause], counts->aborted)));
}

static bool tried_to_elide(const struct lock_counts *counts)
{
    return counts->commits + counts->aborted > 0 || counts->fallbacks > 0;
}

void abort_cells(struct table *table, const json_t *lock)
{
    struct lock_counts counts = lock_counts_read(lock);
    table_figure(table, "aborts", as_count, tried_to_elide(&counts) ? counts.aborted : NAN);
    table_figure(table, "abort rate", as_percentage, abort_rate(&counts));
    table_text(table, "main cause", main_cause_text(&counts));
}

void lock_cells(struct table *table, const json_t *lock)
{
    struct lock_counts counts = lock_counts_read(lock);
    bool tried = tried_to_elide(&counts);
    table_figure(table, "acquisitions", as_count, counts.acquisitions);
    table_figure(table, "waited", as_percentage, contended_share(&counts));
    table_figure(table, "time waited", as_duration, field_number(lock, "wait_seconds"));
    table_figure(table, "time held", as_duration, field_number(lock, "hold_seconds"));
    table_figure(table, "elided", as_percentage,
                 tried ? share_of(counts.commits, counts.acquisitions) : NAN);
    table_figure(table, "fallbacks", as_count, tried ? counts.fallbacks : NAN);
    abort_cells(table, lock);
}

const char *lock_name(const json_t *lock)
{
    return field_text(lock, "name", "unnamed");
}

bool is_pthread_lock(const json_t *lock)
{
    return field_text(lock, "kind", NULL) != NULL;
}

bool is_on_glibc(const json_t *lock)
{
    return field_is(lock, "backend", "pthread");
}

/* A lock that stays with glibc is the program's own, and no fallback. */
static const char *fallback_of(const json_t *lock)
{
    return is_on_glibc(lock) ? NULL : substitution(lock);
}

void lock_classes_fallback(struct page *page, json_t *locks)
{
    const json_t *replaced = NULL;
    FOR_EACH (lock, locks)
        replaced = replaced || !fallback_of(lock) ? replaced : lock;
    if (replaced)
        fallback_finding(page, fallback_of(replaced),
                         is_pthread_lock(replaced) ? "tsx-run --predict" : "--htm sim");
}

void lock_classes_findings(struct page *page, json_t *locks)
{
    lock_classes_fallback(page, locks);
    size_t found = 0;
    FOR_EACH (lock, locks) {
        struct lock_counts counts = lock_counts_read(lock);
        if (needs_attention(&counts) && found++ < FINDING_LIMIT)
            lock_finding(page, lock_name(lock), counts);
    }
    if (found == 0)
        lock_finding(page, "All locks", lock_counts_total(locks));
}

void lock_classes_plot(struct page *page, json_t *locks)
{
    struct plot plot = causes_plot("Abort causes by lock");
    FOR_EACH (lock, locks)
        causes_bar(&plot, phrase("%s (%s)", lock_name(lock), field_text(lock, "backend", "?")),
                   lock);
    page_plot(page, &plot);
}

void lock_classes_table(struct page *page, json_t *locks)
{
    struct long_table all = {0};
    FOR_EACH (lock, locks) {
        struct table *table = long_table_row(&all);
        table_text(table, "lock", lock_name(lock));
        table_text(table, "kind", field_text(lock, "kind", NULL));
        table_text(table, "backend", fallback_of(lock) ?: field_text(lock, "backend", NULL));
        lock_cells(table, lock);
    }
    page_long_table(page, &all, "locks");
}
