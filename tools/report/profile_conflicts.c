/* The pairs of source lines that conflict, on the simulated machine or in a prediction. */
#include <math.h>

#include "locks.h"
#include "places.h"
#include "profile.h"
#include "tools/common/stored.h"

static const char *data_of(const json_t *conflict)
{
    const char *object = field_text(conflict, "object", "unknown");
    return field_flag(conflict, "many_lines") ? phrase("%s and other lines", object) : object;
}

static const char *access_name(const json_t *site)
{
    return joined(field_text(site, "access", NULL), " in ", place_name(site));
}

/* How many traced sections a predicted conflict rests on. NaN for any other. */
static double sections_behind(const json_t *conflict, json_t *locks)
{
    FOR_EACH (lock, field_flag(conflict, "predicted") ? locks : NULL)
        if (field_is(conflict, "lock", lock_name(lock)))
            return field_number(field_object(lock, "predicted"), "sections");
    return NAN;
}

static void sharing_finding(struct page *page, const json_t *conflict, json_t *locks)
{
    bool false_sharing = field_flag(conflict, "false_sharing");
    const char *aborts = phrase("%s aborts", as_count(field_number(conflict, "count")));
    if (field_flag(conflict, "predicted"))
        aborts = phrase("%s predicted from %s sections", aborts,
                        as_count(sections_behind(conflict, locks)));
    const char *data = field_text(conflict, "object", NULL)
                           ? phrase("on %s", data_of(conflict))
                           : phrase("at the %s", access_name(field_object(conflict, "aggressor")));
    page_finding(page, TONE_WARNING,
                 phrase("The worst %s sharing, with %s, is %s.", false_sharing ? "false" : "true",
                        aborts, data),
                 false_sharing ? "The threads use different bytes of one line: align each "
                                 "thread's data to 64 bytes."
                               : "The threads use the same bytes, so padding cannot help: "
                                 "write them less often, or keep a copy for each thread.");
}

void profile_conflicts(struct page *page, json_t *conflicts, json_t *locks)
{
    if (json_array_size(conflicts) == 0)
        return;
    const bool predicted = field_flag(json_array_get(conflicts, 0), "predicted");
    struct long_table all = {0};
    const json_t *leaders[2] = {NULL, NULL}; /* of true and of false sharing */
    FOR_EACH (conflict, conflicts) {
        bool false_sharing = field_flag(conflict, "false_sharing");
        if (!(field_number(conflict, "count") <= field_number(leaders[false_sharing], "count")))
            leaders[false_sharing] = conflict;
        struct table *table = long_table_row(&all);
        table_text(table, "data", data_of(conflict));
        table_text(table, "lock", field_text(conflict, "lock", NULL));
        table_text(table, "kind", false_sharing ? "false sharing" : "true sharing");
        table_text(table, "aborted at", access_name(field_object(conflict, "victim")));
        table_text(table, "by", access_name(field_object(conflict, "aggressor")));
        table_figure(table, "sections", as_count, sections_behind(conflict, locks));
        table_figure(table, predicted ? "predicted aborts" : "aborts", as_count,
                     field_number(conflict, "count"));
    }
    page_heading(page, predicted ? "Predicted conflicts" : "Conflicting cache lines");
    for (int false_sharing = 1; false_sharing >= 0; false_sharing--)
        if (leaders[false_sharing])
            sharing_finding(page, leaders[false_sharing], locks);
    page_long_table(page, &all, "conflicts");
}
