#include "document.h"

#include <errno.h>
#include <tsxlock/sim.h>
#include <unistd.h>

#include "libtsxlock/describe/describe.h"
#include "locks.h"
#include "machine/describe.h"
#include "sites.h"
#include "support/json.h"

/* Only a program that runs on the simulated machine has these. */
#pragma weak tsx_sim_report
#pragma weak tsx_sim_account
#pragma weak tsx_sim_each_hotspot

enum {
    MOST_CONFLICTS = 1000
};

static json_t *describe_access(struct tsx_debug_info *symbols, tsx_sim_access_t access)
{
    json_t *calls = json_pack("[o]", tsx_profile_call(symbols, access.site));
    json_t *site = tsx_describe_place(calls, 0, TSX_DEED_ACCESS);
    json_decref(calls);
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
        const json_t *name = json_object_get(json_array_get(locks, i), "class");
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
    json_t *locks = tsx_profile_locks(symbols);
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
