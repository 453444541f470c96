#include <math.h>

#include "outputs.h"
#include "prose.h"
#include "summary_predicted.h"
#include "support/table.h"
#include "tools/common/lasting.h"
#include "tools/common/lock_counts.h"
#include "tools/common/stored.h"

enum {
    LOCKS_SHOWN = 5,
    FIGURES_WIDTH = 46, /* the table's other columns and its gaps, up to 100 million acquisitions */
    ELIDED_WIDTH = 8,
};

/* The share of the run's time for which threads must wait for a lock, if it is to matter. */
#define NOTABLE_SHARE 0.05

static double total(json_t *locks, const char *key)
{
    double sum = 0;
    FOR_EACH (lock, locks)
        sum += field_number(lock, key);
    return sum;
}

static const char *ending(const json_t *document)
{
    const double signal = field_number(document, "signal");
    const double status = field_number(document, "exit_status");
    if (signal > 0)
        return phrase(", until signal %.0f (%s)", signal, strsignal((int)signal));
    return status > 0 ? phrase(", and exited with %.0f", status) : "";
}

static void print_headline(FILE *stream, const json_t *document, json_t *locks)
{
    print_wrapped(stream, "tsx-run: ",
                  phrase("%s ran for %s%s. %s took %s %s.", field_text(document, "program", ""),
                         duration_text(field_number(document, "seconds")), ending(document),
                         counted(field_number(document, "threads"), "thread"),
                         counted((double)json_array_size(locks), "lock"),
                         counted(total(locks, "acquisitions"), "time")));
}

static const char *left_with_glibc(const json_t *counts)
{
    static const char *const reasons[][2] = {{"robust", "robust"},
                                             {"process_shared", "process-shared"},
                                             {"priority", "with a priority protocol"},
                                             {"no_room", "for lack of memory"}};
    const char *list = NULL;
    for (size_t i = 0; i < COUNT_OF(reasons); i++) {
        const double count = field_number(counts, reasons[i][0]);
        if (count > 0)
            list = joined(list, ", ", phrase("%s %s", count_text(count), reasons[i][1]));
    }
    return list != NULL ? phrase("Left with glibc: %s.", list) : NULL;
}

static void print_swap(FILE *stream, const json_t *document)
{
    const json_t *swap = field_object(document, "swap");
    if (swap == NULL)
        return;
    const char *backend = field_text(swap, "backend", "");
    const char *reason = field_text(swap, "reason", NULL);
    const char *ran = reason == NULL ? phrase("The locks ran on %s.", backend)
                                     : phrase("%s ran as %s, with no elision: %s.",
                                              field_text(swap, "requested", ""), backend, reason);
    print_wrapped(stream, "         ",
                  joined(ran, " ", left_with_glibc(field_object(document, "left_with_glibc"))));
}

static bool elides(const json_t *lock)
{
    return field_number(lock, "commits") + field_number(lock, "fallbacks") > 0;
}

static const char *short_name(const json_t *lock)
{
    return shortened(field_text(lock, "name", ""), NAME_WIDTH);
}

/* Without a line, the function says more than the address. */
static const char *site_text(const json_t *site)
{
    const char *function = field_text(site, "function", NULL);
    return isnan(field_number(site, "line")) && function != NULL ? function : place_text(site);
}

static void print_locks(FILE *stream, json_t *locks)
{
    const size_t count = json_array_size(locks);
    const size_t shown = count <= LOCKS_SHOWN + 1 ? count : LOCKS_SHOWN;
    const char *names[LOCKS_SHOWN + 1];
    size_t site_width = LINE_WIDTH;
    for (size_t i = 0; i < shown; i++) {
        const json_t *lock = json_array_get(locks, i);
        names[i] = short_name(lock);
        const size_t used = FIGURES_WIDTH + strlen(names[i]) + (elides(lock) ? ELIDED_WIDTH : 0);
        if (LINE_WIDTH - used < site_width)
            site_width = LINE_WIDTH - used;
    }

    struct table table = {0};
    for (size_t i = 0; i < shown; i++) {
        const json_t *lock = json_array_get(locks, i);
        const double taken = field_number(lock, "acquisitions");
        const struct lock_counts counts = lock_counts_read(lock);
        const json_t *site = json_array_get(field_objects(lock, "sites"), 0);
        table_row(&table);
        table_text(&table, "lock", names[i]);
        table_number(&table, "taken", "%s", count_text(taken));
        table_number(&table, "elided", elides(lock) ? "%s" : NULL,
                     share_text(field_number(lock, "commits") / taken));
        table_number(&table, "contended", "%s", share_text(contended_share(&counts)));
        table_number(&table, "waited", "%s", duration_text(field_number(lock, "wait_seconds")));
        table_number(&table, "held", "%s", duration_text(field_number(lock, "hold_seconds")));
        table_text(&table, "mostly at", shortened(site_text(site), site_width));
    }
    table_print(&table, stream, 2);
    if (count > shown)
        fprintf(stream, "  and %s more\n", count_text((double)(count - shown)));
}

/* Several threads can wait at once, so the waits can add up to more than the run. */
static const char *weight(double share)
{
    return share < 1 ? phrase("threads waited for it for %s of the run's time", share_text(share))
                     : phrase("on average, %.1f threads were waiting for it", share);
}

static const char *verdict(json_t *locks, double seconds)
{
    const double all = total(locks, "wait_seconds") / seconds;
    const json_t *first = json_array_get(locks, 0);
    size_t notable = 0;
    FOR_EACH (lock, locks)
        notable += field_number(lock, "wait_seconds") / seconds >= NOTABLE_SHARE;

    const double untimed = total(locks, "untimed") / total(locks, "acquisitions");
    if (untimed > 0)
        return phrase("Tracing slowed this run, and %s of the acquisitions are left out of its "
                      "times. To see which locks matter, run without --predict.",
                      share_text(untimed));
    if (total(locks, "contended") == 0 && all == 0)
        return "No lock matters here: no thread had to wait for one.";
    if (notable == 0)
        return phrase("No %slock matters here: all the waits add up to %s of the run's time.",
                      all < NOTABLE_SHARE ? "" : "single ", share_text(all));
    const char *worst = phrase("%s matters%s: %s.", short_name(first), notable > 1 ? " most" : "",
                               weight(field_number(first, "wait_seconds") / seconds));
    if (notable == 1)
        return worst;
    return notable == 2 ? phrase("%s The next lock matters too.", worst)
                        : phrase("%s The next %zu matter too.", worst, notable - 1);
}

void print_summary(FILE *stream, const json_t *document)
{
    json_t *locks = field_objects(document, "locks");
    print_headline(stream, document, locks);
    print_swap(stream, document);
    fputc('\n', stream);
    print_locks(stream, locks);
    fputc('\n', stream);
    print_wrapped(stream, "", verdict(locks, field_number(document, "seconds")));
    print_predicted(stream, document, LOCKS_SHOWN);

    json_t *limits = field_texts(document, "limits");
    if (json_array_size(limits) > 0)
        fputc('\n', stream);
    FOR_EACH (limit, limits)
        print_wrapped(stream, "Note: ", json_string_value(limit));
}
