#include <math.h>
#include <string.h>

#include "locks.h"
#include "profile.h"
#include "sections.h"
#include "simulated.h"
#include "tools/common/stored.h"

static bool is_of_tsx_run(const json_t *result)
{
    return field_texts(result, "command") != NULL;
}

static void ending_finding(struct page *page, const json_t *result)
{
    double status = field_number(result, "exit_status"), signal = field_number(result, "signal");
    if (signal > 0)
        page_finding(page, TONE_NOTE, phrase("The program was ended by signal %.0f.", signal),
                     "The figures cover its run until then.");
    else if (status > 0)
        page_finding(page, TONE_WARNING, phrase("The program failed with status %.0f.", status),
                     "It may not have done its usual work.");
}

static void glibc_finding(struct page *page, const json_t *left)
{
    static const struct {
        const char *key, *words;
    } reasons[] = {
        {"robust", "robust"},
        {"process_shared", "shared between processes"},
        {"priority", "with a priority protocol"},
        {"no_room", "for lack of room"},
    };
    const char *list = NULL;
    for (size_t i = 0; i < COUNT_OF(reasons); i++) {
        double count = field_number(left, reasons[i].key);
        if (count > 0)
            list = joined(list, ", ", phrase("%s %s", as_count(count), reasons[i].words));
    }
    if (list)
        page_finding(page, TONE_NOTE, phrase("Some locks were left with glibc: %s.", list),
                     "They were counted, but --lock did not change them.");
}

/* What tsx-run knows of the run as a whole. */
static void show_run(struct page *page, const json_t *result)
{
    page_command(page, field_texts(result, "command"), NULL);
    FOR_EACH (limit, field_texts(result, "limits"))
        page_finding(page, TONE_WARNING, json_string_value(limit), "");
    ending_finding(page, result);
    glibc_finding(page, field_object(result, "left_with_glibc"));

    if (!isnan(field_number(result, "exit_status")))
        page_tile(page, "Exit status", as_count(field_number(result, "exit_status")));
    page_tile(page, "Run time", as_duration(field_number(result, "seconds")));
    page_tile(page, "Threads", as_count(field_number(result, "threads")));
}

static void no_lock_finding(struct page *page, const json_t *result)
{
    if (is_of_tsx_run(result))
        page_finding(page, TONE_NOTE, "No pthread lock was seen.",
                     "tsx-run cannot see those of a static or set-user-ID program, or locks that "
                     "are built directly on futexes, as Go's and Rust's are.");
    else
        page_finding(page, TONE_NOTE, "The program took no lock of libtsxlock.",
                     is_simulated(result) ? "TSXLOCK_SIM=pthread=rtm puts its pthread locks there."
                                          : "Check that the code under study calls tsx_lock(), or "
                                            "run it under tsx-run to see its pthread locks.");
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
    if (is_of_tsx_run(result))
        show_run(page, result);
    if (!isnan(simulated_cycles(result)))
        page_tile(page, "Simulated cycles", as_quantity(simulated_cycles(result)));
    unseen_tile(page, result);
    if (json_array_size(locks) > 0)
        profile_locks(page, result);
    else if (json_array_size(transactions) == 0)
        no_lock_finding(page, result);
    profile_sites(page, locks);
    profile_conditions(page, field_objects(result, "conditions"));
    show_transactions(page, transactions);
    profile_predictions(page, field_object(result, "prediction"), locks);
    profile_conflicts(page, field_objects(result, "conflicts"), locks);
    abort_sites_table(page, result);
}
