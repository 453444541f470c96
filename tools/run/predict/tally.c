#include "tally.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "sharing.h"
#include "support/json.h"
#include "tools/common/lasting.h"
#include "tools/common/stored.h"

enum {
    MOST_LINES = 1 << 15, /* of a section, as far as they are counted */
    MOST_FINDINGS = 20,   /* of each kind, for one lock */
};

static int compare_lines(const void *left, const void *right)
{
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

static uint64_t count_lines(const struct timed_section *section, enum event_kind kind)
{
    static uint64_t lines[MOST_LINES];
    size_t count = 0;
    for (uint32_t i = 0; i < section->traced.event_count; i++) {
        const struct event *event = &section->events[i];
        uint64_t line = event->address / TSX_SIM_LINE;
        while (event->kind == kind && count < MOST_LINES &&
               line * TSX_SIM_LINE < event->address + event->size)
            lines[count++] = line++;
    }
    qsort(lines, count, sizeof *lines, compare_lines);
    uint64_t distinct = 0;
    for (size_t i = 0; i < count; i++)
        distinct += i == 0 || lines[i] != lines[i - 1];
    return distinct;
}

static void count_thread(struct tally *tally, const struct lane *lane)
{
    if (tally->last_lane == NULL || tally->last_lane->burst != lane->burst)
        tally->threads_in_burst = 0;
    tally->threads_in_burst += tally->last_lane != lane;
    tally->last_lane = lane;
    if (tally->threads_in_burst > tally->threads)
        tally->threads = tally->threads_in_burst;
}

/* An inner lock's section is part of the outer one's transaction, and so has its lines. */
void tally_sections(const struct sorted_sample *sample, const struct burst *burst)
{
    const double weight = burst->weight / (double)burst->section_count;
    for (size_t i = 0; i < burst->section_count; i++) {
        const struct timed_section *section = &burst->sections[i];
        const uint64_t lines[] = {count_lines(section, EVENT_READ),
                                  count_lines(section, EVENT_WRITE)};
        for (uint32_t j = 0; j < section->traced.event_count; j++) {
            const struct lock *lock = lock_taken(sample->profile, &section->events[j]);
            if (lock == NULL || lock->tally->is_closed)
                continue;
            struct tally *tally = lock->tally;
            tally->sections++;
            tally->cut += section->events[section->traced.event_count - 1].kind == EVENT_CUT;
            histogram_add(&tally->lines[0], lines[0]);
            histogram_add(&tally->lines[1], lines[1]);
            count_thread(tally, section->lane);
            enum sharing sharing = find_sharing(burst, i, &section->events[j]);
            tally->pairs += sharing != SHARING_UNKNOWN ? weight : 0;
            tally->sharing_pairs += sharing == SHARING_DATA ? weight : 0;
        }
    }
}

static bool is_lock_call(const struct event *event)
{
    return takes_lock(event) || event->kind == EVENT_WAKE || event->kind == EVENT_WAIT;
}

/* The place is shared, and must not be changed. */
static json_t *place_of(const struct sorted_sample *sample, const struct event *event)
{
    json_t **place = &sample->places[event->stack % RECORD_STACKS];
    if (*place == NULL)
        *place = profile_place(sample->profile, event->stack % RECORD_STACKS,
                               is_lock_call(event) ? TSX_DEED_LOCK : TSX_DEED_ACCESS);
    return *place;
}

/* Returns the entry if it is new, and so still to be described. */
static json_t *add_finding(json_t **findings, const char *key, double count)
{
    if (*findings == NULL)
        *findings = json_object();
    json_t *entry = json_object_get(*findings, key);
    bool is_new = entry == NULL;
    if (is_new)
        json_object_set_new_nocheck(*findings, key, entry = json_object());
    json_object_set_new(entry, "count",
                        json_real(json_number_value(json_object_get(entry, "count")) + count));
    return is_new ? entry : NULL;
}

static json_t *describe_access(json_t *place, bool writes)
{
    json_t *access = json_copy(place);
    json_object_set_new(access, "access", json_string(writes ? "write" : "read"));
    return access;
}

static const char *object_at(const struct sorted_sample *sample, const struct event *event)
{
    size_t offset = 0;
    const char *name = event->variable != 0
                           ? names_variable(sample->profile->names, event->variable, &offset)
                           : NULL;
    return name != NULL && offset > 0 ? phrase("%s+%zu", name, offset) : name;
}

/* A thread that falls back writes the lock, and so aborts the others. That is only an effect. */
static void add_conflict(const struct sorted_sample *sample, const struct lock *lock,
                         const struct replay_finding *finding, const struct event *const events[2],
                         double count)
{
    if (is_lock_call(events[1]) && (finding->aggressor_writes || is_lock_call(events[0])))
        return;
    json_t *victim = place_of(sample, events[0]), *aggressor = place_of(sample, events[1]);
    const char *key = phrase("%d%d%d %s %s", finding->false_sharing, finding->victim_writes,
                             finding->aggressor_writes, place_key(victim), place_key(aggressor));
    struct replayed *replayed = &lock->tally->replayed;
    const struct event *data = events[!is_lock_call(events[1])];
    json_t *line = json_integer((json_int_t)(data->address / TSX_SIM_LINE));
    json_t *entry = add_finding(&replayed->conflicts, key, count);
    if (entry != NULL)
        json_object_update_new(
            entry, json_pack("{s:o, s:b, s:b, s:o, s:b, s:o, s:o, s:b, s:O}", "lock",
                             json_text(lock->name), "false_sharing", finding->false_sharing,
                             "with_lock", is_lock_call(events[0]) || is_lock_call(events[1]),
                             "object", json_text(object_at(sample, data)), "many_lines", false,
                             "victim", describe_access(victim, finding->victim_writes), "aggressor",
                             describe_access(aggressor, finding->aggressor_writes), "predicted",
                             true, "first_line", line));
    entry = json_object_get(replayed->conflicts, key);
    if (!json_equal(json_object_get(entry, "first_line"), line))
        json_object_set_new(entry, "many_lines", json_true());
    json_decref(line);
}

/* An abort that comes from outside, as an interrupt does, is laid to the lock call. */
static const char *detail_of(tsx_sim_cause_t cause, const struct event *event, const json_t *place)
{
    const char *what = NULL;
    if (cause == TSX_SIM_EXPLICIT)
        return event->kind == EVENT_WAIT ? "a condition wait" : "a signal to a waiting thread";
    if (cause == TSX_SIM_INTERRUPT)
        return "an interrupt";
    if (cause == TSX_SIM_PAGE_FAULT)
        what = "a page fault";
    if (event->kind == EVENT_INSTRUCTION)
        what = phrase("%.*s", (int)sizeof event->instruction, event->instruction);
    const char *callee = is_lock_call(event) ? NULL : field_text(place, "through", NULL);
    return joined(what, " in ", callee != NULL ? phrase("%s()", callee) : NULL);
}

static void add_abort_site(const struct sorted_sample *sample, const struct lock *lock,
                           tsx_sim_cause_t cause, const struct event *event, double count)
{
    if ((cause == TSX_SIM_EXPLICIT || cause == TSX_SIM_INSTRUCTION) && takes_lock(event))
        return; /* the lock was busy */
    tsx_abort_cause_t seen = cause == TSX_SIM_EXPLICIT   ? TSX_ABORT_EXPLICIT
                             : cause == TSX_SIM_CAPACITY ? TSX_ABORT_CAPACITY
                                                         : TSX_ABORT_OTHER;
    json_t *place = place_of(sample, event);
    const char *detail = detail_of(cause, event, place);
    const char *key = phrase("%d %s %s", cause, place_key(place), detail ?: "");
    json_t *entry = add_finding(&lock->tally->replayed.abort_sites, key, count);
    if (entry == NULL)
        return;
    json_object_update(entry, place);
    json_object_set_new(entry, "cause", json_string(tsx_abort_cause_name(seen)));
    json_object_set_new(entry, "detail", json_text(detail));
}

static void add_class(struct replayed *replayed, const struct replay_class *outcome, double scale)
{
    const tsx_stats_t *stats = &outcome->stats;
    replayed->runs += stats->acquisitions;
    replayed->acquisitions += scale * (double)stats->acquisitions;
    replayed->commits += scale * (double)stats->commits;
    replayed->failures += scale * (double)(stats->fallbacks - stats->skipped);
    for (int cause = 0; cause < TSX_ABORT_CAUSES; cause++)
        replayed->aborts[cause] += scale * (double)stats->aborts[cause];
    for (int i = 0; i < CONTENDERS; i++)
        replayed->cycles[i] += scale * (double)stats->acquisitions * (double)outcome->cycles[i] /
                               (double)outcome->acquisitions[i];
}

/* A rare section may have been drawn under one backend and not under another. */
static bool is_wanted(const struct lock *lock, const struct replay_class *outcome)
{
    for (int i = 0; i < CONTENDERS; i++) {
        if (outcome->acquisitions[i] == 0)
            return false;
    }
    return !lock->tally->is_closed;
}

void tally_replay(const struct sorted_sample *sample, const struct burst *burst,
                  const struct replay *replay, struct lock *const *locks)
{
    const struct replay_outcome *outcome = &replay->outcome;
    double scale = burst->weight / fmax(outcome->sections, 1);
    for (uint32_t i = 0; i < replay->script.class_count; i++) {
        if (is_wanted(locks[i], &outcome->classes[i]))
            add_class(&locks[i]->tally->replayed, &outcome->classes[i], scale);
    }

    for (uint32_t i = 0; i < outcome->finding_count; i++) {
        const struct replay_finding *finding = &outcome->findings[i];
        const struct lock *lock = locks[finding->lock_class];
        const struct event *const events[] = {
            &sample->raw->events[replay->script.steps[finding->victim].event],
            &sample->raw->events[replay->script.steps[finding->aggressor].event]};
        if (!is_wanted(lock, &outcome->classes[finding->lock_class]))
            continue;
        if (finding->cause == TSX_SIM_CONFLICT)
            add_conflict(sample, lock, finding, events, scale * (double)finding->count);
        else
            add_abort_site(sample, lock, finding->cause, events[0], scale * (double)finding->count);
    }
}

static int commonest_first(const void *left, const void *right)
{
    double a = field_number(*(json_t *const *)left, "count");
    double b = field_number(*(json_t *const *)right, "count");
    return (a < b) - (a > b);
}

json_t *rank_findings(json_t *findings, double scale)
{
    size_t count = 0;
    json_t **entries = lasting_array(json_object_size(findings), sizeof(json_t *));
    FOR_EACH_KEY (key, findings)
        entries[count++] = json_object_get(findings, key);
    qsort(entries, count, sizeof(json_t *), commonest_first);

    json_t *ranked = json_array();
    for (size_t i = 0; i < count && i < MOST_FINDINGS; i++) {
        json_t *entry = json_copy(entries[i]);
        double scaled = round(field_number(entry, "count") * scale);
        json_object_del(entry, "first_line");
        json_object_set_new(entry, "count", json_count((uint64_t)scaled));
        if (scaled > 0)
            json_array_append(ranked, entry);
        json_decref(entry);
    }
    return ranked;
}
