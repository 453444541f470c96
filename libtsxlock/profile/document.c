#include "document.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <tsxlock/sim.h>
#include <unistd.h>

#include "libtsxlock/describe/describe.h"
#include "machine/describe.h"
#include "place.h"
#include "sites.h"
#include "support/json.h"

/* Only a program that runs on the simulated machine has these. */
#pragma weak tsx_sim_report
#pragma weak tsx_sim_account
#pragma weak tsx_sim_each_hotspot

enum {
    MOST_CONFLICTS = 1000
};

/* The counts of a call site or of a class. */
struct row {
    struct tsx_site counts;
    json_t *detail; /* a site's place, which other classes share; or a class's sites */
    uintptr_t line; /* the lowest address of all the sites on its line of source */
};

struct rows {
    struct row *at;
    size_t count, capacity;
    bool incomplete;
};

static void append_row(const struct tsx_site *site, void *context)
{
    struct rows *rows = context;
    if (rows->count == rows->capacity) {
        struct row *grown = reallocarray(rows->at, 2 * rows->capacity + 16, sizeof *grown);
        rows->incomplete |= grown == NULL;
        if (grown == NULL)
            return;
        rows->at = grown;
        rows->capacity = 2 * rows->capacity + 16;
    }
    rows->at[rows->count++] = (struct row){.counts = *site};
}

static void add_row(struct row *total, const struct row *part)
{
    tsx_stats_add(&total->counts.stats, &part->counts.stats);
    total->counts.wait_ns += part->counts.wait_ns;
}

static int compare(uint64_t a, uint64_t b)
{
    return (a > b) - (a < b);
}

static int by_class(const struct row *left, const struct row *right)
{
    const tsx_stats_t *a = &left->counts.stats, *b = &right->counts.stats;
    return strcmp(a->name, b->name)
               ?: compare(a->requested, b->requested) ?: compare(a->backend, b->backend);
}

static int by_address(const void *left, const void *right)
{
    const struct row *a = left, *b = right;
    return compare((uintptr_t)a->counts.address, (uintptr_t)b->counts.address);
}

static int by_class_and_line(const void *left, const void *right)
{
    const struct row *a = left, *b = right;
    return by_class(a, b) ?: compare(a->line, b->line) ?: by_address(a, b);
}

static int worst_first(const void *left, const void *right)
{
    const struct tsx_site *a = &((const struct row *)left)->counts;
    const struct tsx_site *b = &((const struct row *)right)->counts;
    return compare(b->stats.aborted, a->stats.aborted)
               ?: compare(b->wait_ns, a->wait_ns)
               ?: compare(b->stats.acquisitions, a->stats.acquisitions)
               ?: by_class(left, right) ?: by_address(left, right);
}

/* The compiler may make several calls of one line of source. `lines` has the first address that
 * was seen on each, which is returned. */
static uintptr_t line_of(json_t *lines, const json_t *place, uintptr_t address)
{
    if (!json_is_integer(json_object_get(place, "line")))
        return address;
    json_t *parts =
        json_pack("[O, O, O, O]", json_object_get(place, "line"), json_object_get(place, "file"),
                  json_object_get(place, "function"), json_object_get(place, "inlined_into"));
    char *key = json_dumps(parts, JSON_COMPACT);
    json_decref(parts);
    const json_t *first = json_object_get(lines, key);
    if (first != NULL)
        address = (uintptr_t)json_integer_value(first);
    else
        json_object_set_new(lines, key, json_integer((json_int_t)address));
    free(key);
    return address;
}

/* Looks up each address once, however many classes were locked there. */
static void locate_rows(struct tsx_debug_info *symbols, struct row *rows, size_t count)
{
    qsort(rows, count, sizeof *rows, by_address);
    json_t *lines = json_object();
    for (struct row *row = rows; row < rows + count; row++) {
        if (row > rows && by_address(row - 1, row) == 0) {
            row->detail = json_incref(row[-1].detail);
            row->line = row[-1].line;
        } else {
            row->detail = tsx_profile_place(symbols, row->counts.address);
            row->line = line_of(lines, row->detail, (uintptr_t)row->counts.address);
        }
    }
    json_decref(lines);
}

/* Adds up, at the front of one class's rows, those of each line. Returns how many are left. */
static size_t merge_lines(struct row *rows, size_t count)
{
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        if (kept == 0 || rows[i].line != rows[kept - 1].line) {
            rows[kept++] = rows[i];
        } else {
            add_row(&rows[kept - 1], &rows[i]);
            json_decref(rows[i].detail);
        }
    }
    return kept;
}

static json_t *with_waiting(json_t *counts, const struct row *row)
{
    json_object_set_new(counts, "wait_seconds", json_real((double)row->counts.wait_ns / 1e9));
    return counts;
}

/* Uses up the rows of one class, and returns their total. */
static struct row sum_class(struct row *rows, size_t count)
{
    count = merge_lines(rows, count);
    qsort(rows, count, sizeof *rows, worst_first);

    struct row total = {.counts.stats = TSX_STATS_INIT, .detail = json_array()};
    for (struct row *row = rows; row < rows + count; row++) {
        add_row(&total, row);
        json_t *site = json_copy(row->detail);
        json_decref(row->detail);
        json_object_update_new(site,
                               with_waiting(tsx_describe_lock_counts(&row->counts.stats), row));
        json_array_append_new(total.detail, site);
    }
    return total;
}

static json_t *describe_locks(struct tsx_debug_info *symbols)
{
    struct rows rows = {0};
    tsx_sites_each(append_row, &rows);
    if (rows.incomplete || rows.count == 0) {
        free(rows.at);
        return rows.incomplete ? NULL : json_array();
    }
    locate_rows(symbols, rows.at, rows.count);
    qsort(rows.at, rows.count, sizeof *rows.at, by_class_and_line);

    size_t classes = 0;
    for (size_t first = 0, end = 0; first < rows.count; first = end) {
        while (end < rows.count &&
               tsx_sites_same_class(&rows.at[first].counts.stats, &rows.at[end].counts.stats))
            end++;
        rows.at[classes++] = sum_class(&rows.at[first], end - first);
    }
    qsort(rows.at, classes, sizeof *rows.at, worst_first);

    json_t *locks = json_array();
    for (const struct row *row = rows.at; row < rows.at + classes; row++) {
        json_t *lock = with_waiting(tsx_describe_lock(&row->counts.stats), row);
        json_object_set_new(lock, "sites", row->detail);
        json_array_append_new(locks, lock);
    }
    free(rows.at);
    return locks;
}

static json_t *describe_access(struct tsx_debug_info *symbols, tsx_sim_access_t access)
{
    json_t *site = tsx_profile_place(symbols, access.site);
    json_object_set_new(site, "access", json_string(access.write ? "write" : "read"));
    return site;
}

struct conflicts {
    struct tsx_debug_info *symbols;
    json_t *list;
};

static void add_conflict(const tsx_sim_hotspot_t *hotspot, void *context)
{
    const struct conflicts *conflicts = context;
    const tsx_sim_conflict_t *worst = hotspot->worst;
    json_array_append_new(
        conflicts->list,
        json_pack("{s:o, s:o, s:b, s:o, s:b, s:o, s:o}", "count", json_known_count(hotspot->count),
                  "lock", json_text(worst->label), "false_sharing", worst->false_sharing, "object",
                  json_text(hotspot->object), "many_lines", hotspot->many_lines, "victim",
                  describe_access(conflicts->symbols, worst->victim), "aggressor",
                  describe_access(conflicts->symbols, worst->requester)));
}

static json_t *describe_conflicts(struct tsx_debug_info *symbols)
{
    struct conflicts conflicts = {symbols, json_array()};
    if (tsx_sim_each_hotspot(MOST_CONFLICTS, add_conflict, &conflicts) == 0)
        return conflicts.list;
    json_decref(conflicts.list);
    return json_null();
}

/* As the keys of an object. */
static json_t *class_names(const json_t *locks)
{
    json_t *names = json_object();
    for (size_t i = 0; i < json_array_size(locks); i++) {
        const json_t *name = json_object_get(json_array_get(locks, i), "name");
        json_object_set_new(names, json_string_value(name), json_true());
    }
    return names;
}

static bool has_class(const json_t *names, const char *name)
{
    json_t *text = json_text(name);
    bool found = json_object_get(names, json_string_value(text)) != NULL;
    json_decref(text);
    return found;
}

/* With the keys and the causes that a lock has, so that one reader serves both. */
static void add_transactions(json_t *list, const char *label, const char *kind,
                             const tsx_sim_counts_t *counts)
{
    if (counts->starts == 0)
        return;
    uint64_t aborts[TSX_ABORT_CAUSES] = {[TSX_ABORT_CONFLICT] = counts->aborts[TSX_SIM_CONFLICT],
                                         [TSX_ABORT_CAPACITY] = counts->aborts[TSX_SIM_CAPACITY],
                                         [TSX_ABORT_EXPLICIT] = counts->aborts[TSX_SIM_EXPLICIT]};
    aborts[TSX_ABORT_OTHER] = counts->aborted - aborts[TSX_ABORT_CONFLICT] -
                              aborts[TSX_ABORT_CAPACITY] - aborts[TSX_ABORT_EXPLICIT];
    json_array_append_new(
        list, json_pack("{s:o, s:s, s:o, s:o, s:o, s:o}", "name", json_text(*label ? label : NULL),
                        "backend", kind, "starts", json_count(counts->starts), "commits",
                        json_count(counts->commits), "aborted", json_count(counts->aborted),
                        "aborts", tsx_describe_aborts(aborts)));
}

/* Those that the program began for itself, which only the simulated machine sees. */
static json_t *describe_transactions(const json_t *locks)
{
    json_t *list = json_array();
    json_t *names = class_names(locks);
    const tsx_sim_account_t *account;
    for (size_t i = 0; (account = tsx_sim_account(i)) != NULL; i++) {
        if (has_class(names, account->label))
            continue;
        add_transactions(list, account->label, "rtm", &account->rtm);
        add_transactions(list, account->label, "hle", &account->hle);
    }
    json_decref(names);
    return list;
}

static const tsx_sim_report_t *find_simulation(void)
{
    return tsx_sim_report != NULL ? tsx_sim_report() : NULL;
}

uint64_t tsx_profile_cycles(void)
{
    const tsx_sim_report_t *simulation = find_simulation();
    return simulation != NULL && simulation->outcome == TSX_SIM_RUNNING ? simulation->cycles : 0;
}

json_t *tsx_profile_document(double seconds, uint64_t first_cycle, const char *backend_warning)
{
    const tsx_sim_report_t *simulation = find_simulation();
    if (simulation != NULL) {
        /* A machine that started later counts from its own start. */
        uint64_t before = first_cycle <= simulation->cycles ? first_cycle : 0;
        seconds = (double)(simulation->cycles - before) / (simulation->config->megahertz * 1e6);
    }

    struct tsx_debug_info *symbols = tsx_debug_open();
    json_t *locks = describe_locks(symbols);
    json_t *document =
        json_pack("{s:i, s:s, s:s, s:s, s:o, s:o, s:i, s:f, s:o, s:o, s:o, s:o, s:o, s:o}",
                  "format", 1, "kind", "profile", "version", TSX_VERSION_STRING, "htm",
                  simulation ? "simulated" : tsx_describe_htm(), "machine",
                  simulation ? machine_describe_simulated(simulation->config) : tsx_describe_host(),
                  "program", json_text(program_invocation_short_name), "process", (int)getpid(),
                  "seconds", seconds, "backend_warning", json_text(backend_warning), "dropped",
                  json_known_count(tsx_sites_dropped()), "locks", locks, "transactions",
                  simulation ? describe_transactions(locks) : json_null(), "conflicts",
                  simulation ? describe_conflicts(symbols) : json_null(), "simulated",
                  machine_describe_run());
    tsx_debug_close(symbols);
    return document;
}
