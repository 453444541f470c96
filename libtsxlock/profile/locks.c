#include "locks.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "libtsxlock/describe/describe.h"
#include "sites.h"
#include "support/json.h"
#include "support/module.h"

/* The counts of a call site, or of an entry of `locks`. */
struct row {
    struct tsx_site counts;
    const char *variable; /* that its locks lie in, if they are of the default class; or "" */
    json_t *detail;       /* a site's place, which other entries share; or an entry's sites */
    size_t line;          /* a number for its line of source */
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

static int by_entry(const struct row *left, const struct row *right)
{
    const tsx_stats_t *a = &left->counts.stats, *b = &right->counts.stats;
    return strcmp(a->name, b->name)
               ?: (left->variable == right->variable ? 0 : strcmp(left->variable, right->variable))
               ?: compare(a->requested, b->requested) ?: compare(a->backend, b->backend);
}

static int by_stack(const void *left, const void *right)
{
    const struct tsx_site *a = &((const struct row *)left)->counts;
    const struct tsx_site *b = &((const struct row *)right)->counts;
    return compare((uintptr_t)a->address, (uintptr_t)b->address)
               ?: compare((uintptr_t)a->stack, (uintptr_t)b->stack);
}

static int by_entry_and_line(const void *left, const void *right)
{
    const struct row *a = left, *b = right;
    return by_entry(a, b) ?: compare(a->line, b->line) ?: by_stack(a, b);
}

static int worst_first(const void *left, const void *right)
{
    const struct tsx_site *a = &((const struct row *)left)->counts;
    const struct tsx_site *b = &((const struct row *)right)->counts;
    return compare(b->stats.aborted, a->stats.aborted)
               ?: compare(b->wait_ns, a->wait_ns)
               ?: compare(b->stats.acquisitions, a->stats.acquisitions)
               ?: by_entry_and_line(left, right);
}

json_t *tsx_profile_call(struct tsx_debug_info *symbols, const void *address)
{
    struct tsx_module module = {0};
    tsx_module_at((const void *)((uintptr_t)address - 1), &module);
    return tsx_describe_call(
        &(struct tsx_call){symbols, address, module.path, (uintptr_t)address - module.bias});
}

/* `known` keeps the calls by their addresses, since many stacks have each. */
static json_t *known_call(struct tsx_debug_info *symbols, json_t *known, const void *address)
{
    char key[24];
    (void)snprintf(key, sizeof key, "%p", address);
    if (json_object_get(known, key) == NULL)
        json_object_set_new(known, key, tsx_profile_call(symbols, address));
    return json_object_get(known, key);
}

static json_t *place_of(struct tsx_debug_info *symbols, json_t *known, const struct tsx_site *site)
{
    json_t *calls = json_pack("[O]", known_call(symbols, known, site->address));
    for (const struct tsx_stack *stack = site->stack; stack != NULL && stack->inner != NULL;
         stack = stack->inner)
        json_array_insert(calls, 1, known_call(symbols, known, stack->address));
    json_t *place = tsx_describe_place(calls, 0, TSX_DEED_LOCK);
    json_decref(calls);
    return place;
}

/* The compiler may make several calls of one line of source. `lines` numbers those seen so far. */
static size_t line_of(json_t *lines, json_t *place)
{
    json_t *parts = json_copy(place);
    json_object_del(parts, "through");
    if (json_is_integer(json_object_get(place, "line"))) {
        json_object_del(parts, "module");
        json_object_del(parts, "offset");
    }
    char *key = json_dumps(parts, JSON_COMPACT);
    json_decref(parts);
    if (json_object_get(lines, key) == NULL)
        json_object_set_new(lines, key, json_count(json_object_size(lines)));
    const size_t line = (size_t)json_integer_value(json_object_get(lines, key));
    free(key);
    return line;
}

static const char *variable_of(struct tsx_debug_info *symbols, const struct tsx_site *site)
{
    if (site->lowest == 0)
        return "";
    size_t low, high;
    const char *name = tsx_debug_variable(symbols, (const void *)site->lowest, &low);
    const bool holds_all = name != NULL &&
                           tsx_debug_variable(symbols, (const void *)site->highest, &high) &&
                           site->lowest - low == site->highest - high;
    return holds_all ? name : "";
}

/* Looks up each stack once, however many classes were locked there. */
static void locate_rows(struct tsx_debug_info *symbols, struct row *rows, size_t count)
{
    qsort(rows, count, sizeof *rows, by_stack);
    json_t *calls = json_object(), *lines = json_object();
    for (struct row *row = rows; row < rows + count; row++) {
        row->variable = variable_of(symbols, &row->counts);
        if (row > rows && by_stack(row - 1, row) == 0) {
            row->detail = json_incref(row[-1].detail);
            row->line = row[-1].line;
        } else {
            row->detail = place_of(symbols, calls, &row->counts);
            row->line = line_of(lines, row->detail);
        }
    }
    json_decref(calls);
    json_decref(lines);
}

/* Adds up, at the front of one entry's rows, those of each line. Returns how many are left. */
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

/* Uses up the rows of one entry, and returns their total. */
static struct row sum_entry(struct row *rows, size_t count)
{
    count = merge_lines(rows, count);
    qsort(rows, count, sizeof *rows, worst_first);

    struct row total = {
        .counts.stats = TSX_STATS_INIT, .variable = rows->variable, .detail = json_array()};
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

json_t *tsx_profile_locks(struct tsx_debug_info *symbols)
{
    struct rows rows = {0};
    tsx_sites_each(append_row, &rows);
    if (rows.incomplete || rows.count == 0) {
        free(rows.at);
        return rows.incomplete ? NULL : json_array();
    }
    locate_rows(symbols, rows.at, rows.count);
    qsort(rows.at, rows.count, sizeof *rows.at, by_entry_and_line);

    size_t entries = 0;
    for (size_t first = 0, end = 0; first < rows.count; first = end) {
        while (end < rows.count && by_entry(&rows.at[first], &rows.at[end]) == 0)
            end++;
        rows.at[entries++] = sum_entry(&rows.at[first], end - first);
    }
    qsort(rows.at, entries, sizeof *rows.at, worst_first);

    json_t *locks = json_array();
    for (const struct row *row = rows.at; row < rows.at + entries; row++) {
        json_t *lock = with_waiting(tsx_describe_lock(&row->counts.stats), row);
        json_object_set(lock, "class", json_object_get(lock, "name"));
        if (*row->variable != '\0')
            json_object_set_new(lock, "name", json_text(row->variable));
        json_object_set_new(lock, "sites", row->detail);
        json_array_append_new(locks, lock);
    }
    free(rows.at);
    return locks;
}
