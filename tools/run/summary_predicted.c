#include "summary_predicted.h"

#include <math.h>
#include <string.h>

#include "names.h"
#include "prose.h"
#include "tools/common/lasting.h"
#include "tools/common/stored.h"

static void print_item(FILE *stream, const char *heading, const char *text)
{
    if (text != NULL)
        print_wrapped(stream, phrase("    %-8s", heading), text);
}

/* A busy lock only follows from another thread's abort, so it comes last whatever its count. */
static const char *main_cause(json_t *aborts)
{
    const char *main = NULL;
    double most = 0;
    FOR_EACH_KEY (cause, aborts) {
        const double count = field_number(aborts, cause);
        if (count > most && strcmp(cause, "lock_busy") != 0) {
            main = cause;
            most = count;
        }
    }
    return main == NULL && field_number(aborts, "lock_busy") > 0 ? "lock_busy" : main;
}

static const char *access_text(const json_t *access)
{
    return phrase("the %s at %s", field_text(access, "access", "access"), place_text(access));
}

static const char *worst_conflict(const json_t *document, const char *lock)
{
    FOR_EACH (conflict, field_objects(document, "conflicts")) {
        if (!field_is(conflict, "lock", lock))
            continue;
        const char *sharing =
            field_flag(conflict, "false_sharing") ? "false sharing" : "true sharing";
        return phrase("%s: %s aborts %s",
                      joined(sharing, " of ", field_text(conflict, "object", NULL)),
                      access_text(field_object(conflict, "aggressor")),
                      access_text(field_object(conflict, "victim")));
    }
    return NULL;
}

static const char *worst_abort_site(const json_t *predicted, const char *cause)
{
    FOR_EACH (site, field_objects(predicted, "abort_sites"))
        if (field_is(site, "cause", cause))
            return joined(field_text(site, "detail", NULL), " at ", place_text(site));
    return NULL;
}

static const char *aborts_text(const json_t *document, const json_t *lock, const json_t *predicted)
{
    const char *cause = main_cause(field_object(predicted, "aborts"));
    if (cause == NULL)
        return NULL;
    const char *where = strcmp(cause, "conflict") == 0
                            ? worst_conflict(document, field_text(lock, "name", ""))
                            : worst_abort_site(predicted, cause);
    return joined(phrase("mostly \"%s\"", cause), ", by ", where);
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
    const double elided = field_number(predicted, "elided");
    const double ratio = field_number(predicted, "time_ratio");
    if (isnan(elided)) {
        print_wrapped(stream, "  ",
                      joined(phrase("%s: unavailable (%s)", name, sections), ": ",
                             field_text(predicted, "reason", NULL)));
        return;
    }
    print_wrapped(stream, "  ",
                  phrase("%s: %s would be elided%s (%s)", name, share_text(elided),
                         isnan(ratio) ? "" : phrase(", in %.2f times a mutex's time", ratio),
                         sections));
    print_item(stream, "aborts", aborts_text(document, lock, predicted));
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
    fprintf(stream, "Predicted for elision, by replaying %s on a simulated machine:\n\n", sections);
    const json_t *locks = field_objects(document, "locks");
    for (size_t i = 0; i < json_array_size(locks) && i < most; i++)
        print_lock(stream, document, json_array_get(locks, i));
}
