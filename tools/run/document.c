#include "document.h"

#include <math.h>
#include <stdlib.h>
#include <sys/wait.h>

#include "libtsxlock/describe/describe.h"
#include "support/json.h"
#include "tools/common/lasting.h"

#define GLIBC_BACKEND "pthread"

/* The sum of some sites: those at one place, or all of a lock's. */
struct tally {
    json_t *place;
    uint64_t counts[COUNTS];
    uint64_t calls[CALL_KINDS];
    uint64_t disturbed;
    tsx_stats_t aborts; /* only what the record keeps of acquisitions that aborted */
};

static void add_site(struct tally *tally, const struct site *site)
{
    const struct record_site *recorded = site->recorded;
    add_counts(tally->counts, site->counts, COUNTS);
    tally->calls[site->call] += site->counts[COUNT_DONE];
    tally->disturbed += recorded->disturbed;
    tally->aborts.retries += recorded->retries;
    tally->aborts.aborted += recorded->aborted;
    add_counts(tally->aborts.aborts, recorded->aborts, TSX_ABORT_CAUSES);
    add_counts(tally->aborts.by_retries, recorded->by_retries, TSX_RETRY_BUCKETS);
}

/* A process that was killed between two counts can leave a part that is larger than its whole. */
static uint64_t rest_of(uint64_t whole, uint64_t part)
{
    return whole > part ? whole - part : 0;
}

/* TSX_BACKEND_DEFAULT stands for glibc. */
static tsx_backend_t backend_of(const struct run *run, const struct lock *lock)
{
    const tsx_backend_t requested = run->settings.backend;
    if (!replaces_glibc(requested))
        return requested;
    return lock->swapped ? tsx_backend_resolve(requested, NULL) : TSX_BACKEND_DEFAULT;
}

static const char *backend_name(tsx_backend_t backend)
{
    return backend == TSX_BACKEND_DEFAULT ? GLIBC_BACKEND : tsx_backend_name(backend);
}

static tsx_stats_t stats_of(const struct tally *tally, tsx_backend_t backend)
{
    tsx_stats_t stats = tally->aborts;
    stats.acquisitions = stats.by_retries[0] = tally->counts[COUNT_DONE];
    for (size_t i = 1; i < TSX_RETRY_BUCKETS; i++)
        stats.by_retries[0] = rest_of(stats.by_retries[0], stats.by_retries[i]);
    stats.contended = tally->counts[COUNT_CONTENDED];
    stats.commits = tally->counts[COUNT_COMMITS];
    stats.skipped = tally->counts[COUNT_SKIPPED];
    if (backend != TSX_BACKEND_DEFAULT && tsx_backend_elides(backend))
        stats.fallbacks = rest_of(stats.acquisitions, stats.commits);
    for (size_t i = 0; backend == TSX_BACKEND_HLE && i < TSX_ABORT_CAUSES; i++)
        stats.aborts[i] = TSX_UNKNOWN;
    return stats;
}

static json_t *describe_counts(const struct run *run, const struct lock *lock,
                               const struct tally *tally)
{
    const uint64_t *counts = tally->counts;
    const double waited = run_seconds(run, counts[COUNT_WAIT]);
    if (lock->kind == KIND_CONDITION)
        return json_pack("{s:o, s:o, s:o, s:f}", "waits", json_count(tally->calls[CALL_WAIT]),
                         "timeouts", json_count(counts[COUNT_FAILED]), "signals",
                         json_count(tally->calls[CALL_SIGNAL]), "wait_seconds", waited);

    const tsx_stats_t stats = stats_of(tally, backend_of(run, lock));
    const double held = counts[COUNT_HOLD] > 0 ? run_seconds(run, counts[COUNT_HOLD]) : NAN;
    json_t *described = tsx_describe_lock_counts(&stats);
    json_object_update_new(described, json_pack("{s:o, s:o, s:o, s:f, s:o}", "failed",
                                                json_count(counts[COUNT_FAILED]), "reads",
                                                json_count(tally->calls[CALL_READ]), "untimed",
                                                json_count(tally->disturbed), "wait_seconds",
                                                waited, "hold_seconds", json_measured(held)));
    return described;
}

static int worst_first(const void *left, const void *right)
{
    return worst_counts_first(((const struct tally *)left)->counts,
                              ((const struct tally *)right)->counts);
}

static json_t *describe_sites(const struct run *run, const struct lock *lock)
{
    size_t count = 0;
    for (const struct site *site = lock->sites; site != NULL; site = site->next)
        count++;
    struct tally *tallies = lasting_array(count, sizeof *tallies);

    json_t *indices = json_object(); /* by place */
    for (const struct site *site = lock->sites; site != NULL; site = site->next) {
        const char *key = place_key(site->place);
        if (json_object_get(indices, key) == NULL)
            json_object_set_new(indices, key, json_count(json_object_size(indices)));
        struct tally *tally = &tallies[json_integer_value(json_object_get(indices, key))];
        tally->place = site->place;
        add_site(tally, site);
    }
    count = json_object_size(indices);
    json_decref(indices);
    qsort(tallies, count, sizeof *tallies, worst_first);

    json_t *sites = json_array();
    for (size_t i = 0; i < count; i++) {
        json_t *site = json_copy(tallies[i].place);
        json_object_update_new(site, describe_counts(run, lock, &tallies[i]));
        json_array_append_new(sites, site);
    }
    return sites;
}

static json_t *describe_spread(const struct run *run, const struct histogram *ticks)
{
    if (histogram_total(ticks) == 0)
        return json_null();
    return json_pack("{s:f, s:f, s:f, s:f}", "p50",
                     run_seconds(run, histogram_percentile(ticks, 500)), "p90",
                     run_seconds(run, histogram_percentile(ticks, 900)), "p99",
                     run_seconds(run, histogram_percentile(ticks, 990)), "max",
                     run_seconds(run, ticks->largest));
}

static json_t *describe_lock(const struct run *run, const struct lock *lock)
{
    static const char *const kinds[] = {
        [KIND_MUTEX] = "mutex", [KIND_RWLOCK] = "rwlock", [KIND_SPIN] = "spin"};
    static const char *const origins[] = {[ORIGIN_VARIABLE] = "variable",
                                          [ORIGIN_CREATED] = "created",
                                          [ORIGIN_FIRST_USED] = "first-used"};
    const bool is_lock = lock->kind != KIND_CONDITION;
    struct tally total = {0};
    for (const struct site *site = lock->sites; site != NULL; site = site->next)
        add_site(&total, site);

    json_t *entry =
        json_pack("{s:o, s:s*, s:s, s:O?, s:o, s:s*, s:s*}", "name", json_text(lock->name), "kind",
                  is_lock ? kinds[lock->kind] : NULL, "origin", origins[lock->origin], "created_at",
                  lock->created_at, "objects", json_count(lock->objects), "requested",
                  is_lock ? backend_name(run->settings.backend) : NULL, "backend",
                  is_lock ? backend_name(backend_of(run, lock)) : NULL);
    json_object_update_new(entry, describe_counts(run, lock, &total));
    json_object_set_new(entry, "wait", describe_spread(run, &lock->waits));
    if (is_lock) {
        json_object_set_new(entry, "hold", describe_spread(run, &lock->holds));
        json_object_set_new(entry, "predicted", json_null());
    }
    json_object_set_new(entry, "sites", describe_sites(run, lock));
    return entry;
}

static json_t *describe_locks(const struct run *run, struct lock *const *locks, size_t count)
{
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(list, locks[i]->json = describe_lock(run, locks[i]));
    return list;
}

static json_t *describe_process(const struct run *run)
{
    json_t *program = json_text(run_program(run)), *command = json_array();
    for (char *const *word = run->command; *word != NULL; word++)
        json_array_append_new(command, json_text(*word));
    return json_pack("{s:o, s:o, s:i, s:o?, s:o?, s:f, s:o}", "program", program, "command",
                     command, "process", (int)run->process, "exit_status",
                     WIFEXITED(run->status) ? json_integer(WEXITSTATUS(run->status)) : NULL,
                     "signal",
                     WIFSIGNALED(run->status) ? json_integer(WTERMSIG(run->status)) : NULL,
                     "seconds", run->seconds, "threads", json_count(run->record->threads));
}

static json_t *describe_swap(const struct run *run)
{
    const tsx_backend_t requested = run->settings.backend;
    if (requested == TSX_BACKEND_DEFAULT)
        return json_pack("{s:n, s:n}", "swap", "left_with_glibc");

    const char *reason;
    const tsx_backend_t backend = tsx_backend_resolve(requested, &reason);
    const uint64_t *exempt = run->record->exempt;
    return json_pack("{s:{s:s, s:s, s:s?}, s:{s:o, s:o, s:o, s:o}}", "swap", "requested",
                     backend_name(requested), "backend", backend_name(backend), "reason", reason,
                     "left_with_glibc", "robust", json_count(exempt[EXEMPT_ROBUST]),
                     "process_shared", json_count(exempt[EXEMPT_SHARED]), "priority",
                     json_count(exempt[EXEMPT_PRIORITY]), "no_room",
                     json_count(exempt[EXEMPT_NO_ROOM]));
}

void build_document(struct profile *profile)
{
    const struct run *run = profile->run;
    json_t *document = profile->document =
        json_pack("{s:i, s:s, s:s, s:s, s:o}", "format", 1, "kind", "profile", "version",
                  TSX_VERSION_STRING, "htm", tsx_describe_htm(), "machine", tsx_describe_host());
    json_object_update_new(document, describe_process(run));
    json_object_update_new(document, describe_swap(run));
    json_object_update_new(
        document,
        json_pack("{s:n, s:o, s:[], s:n, s:o, s:o, s:n, s:n, s:n}", "backend_warning", "dropped",
                  json_count(run->record->dropped + profile->unplaced), "limits", "prediction",
                  "locks", describe_locks(run, profile->locks, profile->lock_count), "conditions",
                  describe_locks(run, profile->conditions, profile->condition_count),
                  "transactions", "conflicts", "simulated"));
}
