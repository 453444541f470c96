#include "advice.h"

#include <math.h>
#include <string.h>

#include "../names.h"
#include "support/json.h"
#include "tools/common/lasting.h"
#include "tools/common/lock_counts.h"
#include "tools/common/stored.h"

/* Elision works if this share is elided, with so few aborts for each acquisition. */
static const double mostly_elided = 0.8, few_aborts = 0.1;
static const double negligible_aborts = 0.02;
/* Of the time under a lock that does not elide. */
static const double clear_gain = 0.9;
static const double rarely = 0.25; /* of pairs of sections */
static const double much_true_sharing = 0.25;

/* Every fallback aborts the other threads too, as a conflict or a busy lock. The findings leave
 * those out, and so show what made it fall back. */
struct obstacle {
    const char *cause; /* NULL if nothing aborted */
    const json_t *worst;
    double aborts; /* of all causes */
};

/* Padding is of no use if much of the sharing is true. */
static const json_t *conflict_to_mend(json_t *conflicts)
{
    const json_t *worst_true = NULL;
    double true_count = 0, count = 0;
    FOR_EACH (conflict, conflicts) {
        count += field_number(conflict, "count");
        if (field_flag(conflict, "false_sharing"))
            continue;
        worst_true = worst_true ?: conflict;
        true_count += field_number(conflict, "count");
    }
    return true_count > much_true_sharing * count ? worst_true : json_array_get(conflicts, 0);
}

static double total_of(json_t *findings)
{
    double total = 0;
    FOR_EACH (finding, findings)
        total += field_number(finding, "count");
    return total;
}

static struct obstacle find_obstacle(json_t *abort_sites, json_t *conflicts,
                                     bool is_decided_by_sites)
{
    struct obstacle obstacle = {0};
    double most = 0;
    for (int cause = 0; cause < CAUSE_COUNT; cause++) {
        const json_t *worst = NULL;
        double count = 0;
        FOR_EACH (finding, cause == CAUSE_CONFLICT ? conflicts : abort_sites) {
            if (cause != CAUSE_CONFLICT && !field_is(finding, "cause", cause_keys[cause]))
                continue;
            worst = worst ?: finding;
            count += field_number(finding, "count");
        }
        obstacle.aborts += count;
        if (count > most && !(cause == CAUSE_CONFLICT && is_decided_by_sites)) {
            obstacle.cause = cause_keys[cause];
            obstacle.worst = cause == CAUSE_CONFLICT ? conflict_to_mend(conflicts) : worst;
            most = count;
        }
    }
    return obstacle;
}

static const char *advise_on_conflict(const json_t *conflict)
{
    const json_t *victim = field_object(conflict, "victim");
    const json_t *aggressor = field_object(conflict, "aggressor");
    const char *writer = place_text(field_is(aggressor, "access", "write") ? aggressor : victim);
    if (field_flag(conflict, "with_lock"))
        return phrase("%s writes data on the lock's own cache line: give the lock a line of its "
                      "own, and predict again.",
                      writer);
    if (field_flag(conflict, "false_sharing"))
        return phrase("These sections share cache lines but not data: align what %s writes to 64 "
                      "bytes, and then elide or split this lock.",
                      writer);
    return phrase("These sections cannot run side by side, since they use the same data: keep what "
                  "%s writes for each thread, or move it out of the section.",
                  writer);
}

static const char *advise_on_obstacle(struct obstacle obstacle)
{
    if (strcmp(obstacle.cause, cause_keys[CAUSE_CONFLICT]) == 0)
        return advise_on_conflict(obstacle.worst);
    const char *place = place_text(obstacle.worst);
    const char *detail = field_text(obstacle.worst, "detail", "an instruction");
    if (strcmp(obstacle.cause, cause_keys[CAUSE_CAPACITY]) == 0)
        return phrase("These sections touch more memory than a transaction can hold, at %s: do "
                      "that work outside the lock, or in smaller pieces.",
                      place);
    if (strcmp(obstacle.cause, cause_keys[CAUSE_EXPLICIT]) == 0)
        return phrase("These sections hand work over, with %s at %s, which cannot be elided: hand "
                      "it over in larger batches.",
                      detail, place);
    if (field_is(obstacle.worst, "detail", "an interrupt"))
        return "These sections last so long that interrupts end their transactions: shorten them.";
    return phrase("No transaction survives %s at %s: move that out of the section.", detail, place);
}

static const char *advise(const json_t *predicted, struct obstacle obstacle, double acquisitions)
{
    if (field_number(predicted, "threads") < 2)
        return "Only one thread at a time was seen to use this lock, so elision has nothing to "
               "gain.";
    bool elides = field_number(predicted, "elided") >= mostly_elided;
    bool is_easily_cured = field_flag(obstacle.worst, "false_sharing");
    if (obstacle.cause != NULL &&
        (!elides || is_easily_cured || obstacle.aborts > few_aborts * acquisitions))
        return advise_on_obstacle(obstacle);
    if (!elides)
        return "These sections lie within those of another lock, which is not elided: see to that "
               "one first.";
    const json_t *seconds = field_object(predicted, "seconds");
    double elided_time = field_number(seconds, "rtm");
    if (elided_time >= clear_gain * field_number(seconds, "mutex"))
        return "This lock would elide, but its sections seldom meet, so there is little to gain.";
    if (elided_time >= clear_gain * field_number(seconds, "cas"))
        return "This lock would elide, but a quicker lock would gain as much: try --lock cas.";
    if (field_number(predicted, "same_data") < rarely)
        return "These sections rarely touch the same data: elide this lock, or without TSX, split "
               "it.";
    return "These sections use the same data, but seldom at the same moment: elision would help a "
           "little, and splitting this lock would not.";
}

void add_advice(json_t *predicted, double acquisitions, double failures, json_t *conflicts)
{
    json_t *sites = field_objects(predicted, "abort_sites");
    const bool elides = field_number(predicted, "elided") >= mostly_elided;
    /* A conflict is retried, and any other abort is not. So if those account for most of the
     * failures, they are what stops elision, however many conflicts came first. */
    struct obstacle obstacle =
        find_obstacle(sites, conflicts, !elides && total_of(sites) > failures / 2);
    if (elides && obstacle.aborts < negligible_aborts * acquisitions)
        obstacle.cause = NULL;
    json_object_set_new(predicted, "cause", json_text(obstacle.cause));
    json_object_set_new(predicted, "advice", json_text(advise(predicted, obstacle, acquisitions)));
}
