#include "summary_predicted.h"

#include <math.h>
#include <string.h>

#include "names.h"
#include "prose.h"
#include "tools/common/lasting.h"
#include "tools/common/stored.h"

/* Of the worst conflict's count, for another to be shown. */
#define NOTABLE_PART 0.05

static void print_item(FILE *stream, const char *heading, const char *text)
{
    if (text != NULL)
        print_wrapped(stream, phrase("    %-8s", heading), text);
}

static const char *access_text(const json_t *access)
{
    return phrase("the %s at %s", field_text(access, "access", "access"), place_text(access));
}

/* The worst of each kind of sharing, since they call for different cures. */
static void print_conflicts(FILE *stream, const json_t *document, const char *lock)
{
    const json_t *worst = NULL;
    FOR_EACH (conflict, field_objects(document, "conflicts")) {
        const bool is_false = field_flag(conflict, "false_sharing");
        if (!field_is(conflict, "lock", lock) ||
            (worst != NULL && is_false == field_flag(worst, "false_sharing")))
            continue;
        if (field_number(conflict, "count") < NOTABLE_PART * field_number(worst, "count"))
            return;
        print_item(stream, worst == NULL ? "aborts" : "",
                   phrase("%s: %s aborts %s",
                          joined(is_false ? "false sharing" : "true sharing", " of ",
                                 field_text(conflict, "object", NULL)),
                          access_text(field_object(conflict, "aggressor")),
                          access_text(field_object(conflict, "victim"))));
        if (worst != NULL)
            return;
        worst = conflict;
    }
}

static void print_abort_site(FILE *stream, const json_t *predicted, const char *cause)
{
    FOR_EACH (site, field_objects(predicted, "abort_sites")) {
        if (!field_is(site, "cause", cause))
            continue;
        const char *what = joined(strcmp(cause, "capacity") == 0 ? cause : NULL, ", in ",
                                  field_text(site, "detail", NULL));
        print_item(stream, "aborts", joined(what, " at ", place_text(site)));
        return;
    }
}

static const char *lines_text(const json_t *predicted)
{
    const json_t *read = field_object(predicted, "read_lines");
    const json_t *written = field_object(predicted, "write_lines");
    if (read == NULL || written == NULL)
        return NULL;
    return phrase("a section reads %s and writes %s (at most %s and %s)",
                  counted(field_number(read, "p50"), "cache line"),
                  count_text(field_number(written, "p50")), count_text(field_number(read, "max")),
                  count_text(field_number(written, "max")));
}

static void print_lock(FILE *stream, const json_t *document, const json_t *lock)
{
    const json_t *predicted = field_object(lock, "predicted");
    const char *name = shortened(field_text(lock, "name", ""), NAME_WIDTH);
    const char *sections = counted(fmax(field_number(predicted, "sections"), 0), "section");
    const char *cause = field_text(predicted, "cause", NULL);
    print_wrapped(stream, "  ",
                  phrase("%s: %s elided, in %.2f times a mutex's time (%s)", name,
                         share_text(field_number(predicted, "elided")),
                         field_number(predicted, "time_ratio"), sections));
    if (cause != NULL && strcmp(cause, "conflict") == 0)
        print_conflicts(stream, document, field_text(lock, "name", ""));
    else if (cause != NULL)
        print_abort_site(stream, predicted, cause);
    print_item(stream, "size", lines_text(predicted));
    print_item(stream, "advice", field_text(predicted, "advice", NULL));
}

void print_predicted(FILE *stream, const json_t *document, size_t most)
{
    const json_t *prediction = field_object(document, "prediction");
    if (prediction == NULL)
        return;
    const char *sections = counted(fmax(field_number(prediction, "sections"), 0), "traced section");
    const char *reason = field_text(prediction, "reason", NULL);
    fputc('\n', stream);
    if (reason != NULL) {
        print_wrapped(stream, "",
                      phrase("A prediction is unavailable (%s): %s.", sections, reason));
        return;
    }
    print_wrapped(stream, "",
                  phrase("Predicted for elision, by replaying %s on a %s:", sections,
                         field_text(field_object(prediction, "machine"), "cpu", "")));
    fputc('\n', stream);
    const json_t *locks = field_objects(document, "locks");
    json_t *unavailable = json_object(); /* names, by the reason */
    for (size_t i = 0; i < json_array_size(locks) && i < most; i++) {
        const json_t *lock = json_array_get(locks, i);
        const char *why = field_text(field_object(lock, "predicted"), "reason", NULL);
        if (why == NULL)
            print_lock(stream, document, lock);
        else
            json_object_set_new(unavailable, why,
                                json_string(joined(field_text(unavailable, why, NULL), ", ",
                                                   field_text(lock, "name", ""))));
    }
    FOR_EACH_KEY (why, unavailable)
        print_wrapped(stream, "  ",
                      phrase("%s: unavailable, since %s.", field_text(unavailable, why, ""), why));
    json_decref(unavailable);
}
