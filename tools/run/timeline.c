/* Each thread has a track, whose slices must nest. A hold that outlasts the one in which it began,
 * as in hand-over-hand locking, becomes an asynchronous slice, which gets a track of its own. */
#include <inttypes.h>
#include <stdlib.h>

#include "outputs.h"
#include "support/json.h"
#include "tools/common/lasting.h"

struct slice {
    uint32_t process, thread;
    uint64_t start, end; /* nanoseconds into the run */
    const char *label;   /* the members that say what it is, as JSON */
};

struct timeline {
    const struct profile *profile;
    const char *labels[RECORD_SITES][2]; /* of a wait and of a hold */
    struct slice slices[RECORD_SPANS];
    size_t count;
    uint64_t open_until[RECORD_SPANS]; /* the ends of the slices that enclose the next */
};

static const char *members(json_t *object)
{
    char *text = json_dumps(object, JSON_COMPACT | JSON_EMBED);
    const char *lasting = phrase("%s", text);
    free(text);
    json_decref(object);
    return lasting;
}

static const char *make_label(const struct lock *lock, const struct site *site, bool is_hold)
{
    const char *category = is_hold ? "hold" : lock->kind == KIND_CONDITION ? "condition" : "wait";
    const char *verb = is_hold ? "hold" : lock->kind == KIND_CONDITION ? "sleep on" : "wait for";
    return members(json_pack("{s:o, s:s, s:{s:o, s:o}}", "name",
                             json_text(phrase("%s %s", verb, lock->name)), "cat", category, "args",
                             "lock", json_text(lock->name), "site",
                             json_text(place_text(site->place))));
}

static uint64_t nanoseconds(const struct run *run, uint64_t ticks)
{
    const double seconds = run_seconds(run, ticks - run->settings.started);
    return (uint64_t)(1e9 * (seconds < run->seconds ? seconds : run->seconds));
}

static void add_slice(struct timeline *timeline, const struct record_span *span)
{
    const bool is_hold = recorded_flag(&span->is_hold);
    const struct profile *profile = timeline->profile;
    const struct site *site = profile->site_of_id[span->site % RECORD_SITES];
    const struct lock *lock = site != NULL ? profile->lock_of_group[site->group] : NULL;
    const uint64_t start = nanoseconds(profile->run, span->start);
    const uint64_t end = nanoseconds(profile->run, span->end);
    if (lock == NULL || end <= start)
        return;
    const char **label = &timeline->labels[span->site % RECORD_SITES][is_hold];
    if (*label == NULL)
        *label = make_label(lock, site, is_hold);
    timeline->slices[timeline->count++] =
        (struct slice){span->process, span->thread, start, end, *label};
}

static int compare(uint64_t a, uint64_t b)
{
    return (a > b) - (a < b);
}

static int by_track(const struct slice *a, const struct slice *b)
{
    return compare(a->process, b->process) ?: compare(a->thread, b->thread);
}

static int outermost_first(const void *left, const void *right)
{
    const struct slice *a = left, *b = right;
    return by_track(a, b) ?: compare(a->start, b->start) ?: compare(b->end, a->end);
}

/* In microseconds. Perfetto multiplies by 1000 and truncates, so without the last digit it could
 * lose a nanosecond, and start a hold within the wait that led to it. */
static void write_time(FILE *stream, const char *key, uint64_t ns)
{
    fprintf(stream, ",\"%s\":%" PRIu64 ".%03" PRIu64 "1", key, ns / 1000, ns % 1000);
}

/* Leaves the event open, for more members. */
static void begin_event(FILE *stream, const struct slice *slice, char phase, uint64_t time)
{
    fprintf(stream, ",\n{\"ph\":\"%c\",\"pid\":%" PRIu32 ",\"tid\":%" PRIu32 ",%s", phase,
            slice->process, slice->thread, slice->label);
    write_time(stream, "ts", time);
}

static void write_slice(FILE *stream, const struct slice *slice, bool nests, size_t id)
{
    if (nests) {
        begin_event(stream, slice, 'X', slice->start);
        write_time(stream, "dur", slice->end - slice->start);
        fputc('}', stream);
        return;
    }
    begin_event(stream, slice, 'b', slice->start);
    fprintf(stream, ",\"id2\":{\"local\":\"0x%zx\"}}", id);
    begin_event(stream, slice, 'e', slice->end);
    fprintf(stream, ",\"id2\":{\"local\":\"0x%zx\"}}", id);
}

static void write_slices(FILE *stream, struct timeline *timeline)
{
    size_t depth = 0;
    for (size_t i = 0; i < timeline->count; i++) {
        const struct slice *slice = &timeline->slices[i];
        if (i > 0 && by_track(slice - 1, slice) != 0)
            depth = 0;
        while (depth > 0 && timeline->open_until[depth - 1] <= slice->start)
            depth--;
        const bool nests = depth == 0 || slice->end <= timeline->open_until[depth - 1];
        if (nests)
            timeline->open_until[depth++] = slice->end;
        write_slice(stream, slice, nests, i);
    }
}

void write_timeline(FILE *stream, const struct profile *profile)
{
    const struct record *record = profile->record;
    struct timeline *timeline = lasting_array(1, sizeof *timeline);
    timeline->profile = profile;
    for (size_t i = 0; i < record->spans_claimed && i < RECORD_SPANS; i++) {
        const struct record_span span = record->spans[i];
        add_slice(timeline, &span);
    }
    qsort(timeline->slices, timeline->count, sizeof *timeline->slices, outermost_first);

    fprintf(stream, "{\"displayTimeUnit\":\"ns\",\"traceEvents\":[\n{%s}",
            members(json_pack("{s:s, s:i, s:s, s:{s:o}}", "ph", "M", "pid",
                              (int)profile->run->process, "name", "process_name", "args", "name",
                              json_text(run_program(profile->run)))));
    write_slices(stream, timeline);
    fputs("\n]}\n", stream);
}
