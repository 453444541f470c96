#include "support/htm.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "support/json.h"
#include "support/program.h"

#define KEY_FIRST 0x5100

/* Settings are applied in this order, so that --sim-cpu never undoes another. */
const struct argp_option htm_flags[] = {
    {"htm", KEY_FIRST, "hardware|sim", .doc = "Use this processor, or a simulated one with TSX"},
    {"sim-cpu", KEY_FIRST + 1, "haswell|sapphire-rapids",
     .doc = "The simulated processor (default: haswell)"},
    {"sim-seed", KEY_FIRST + 2, "N", .doc = "Seeds its interleaving and its faults (default: 1)"},
    {"sim-cpus", KEY_FIRST + 3, "N", .doc = "Its hardware threads, from 1 to 64"},
    {"sim-smt", KEY_FIRST + 4, "on|off", .doc = "Whether they share a core and its L1 in pairs"},
    {"sim-l1", KEY_FIRST + 5, "SIZE:WAYS", .doc = "Its L1 data cache, such as 32K:8"},
    {"sim-read-lines", KEY_FIRST + 6, "N", .doc = "The cache lines that a transaction can read"},
    {"sim-smt-read-lines", KEY_FIRST + 7, "N", .doc = "The same, beside a busy sibling"},
    {"sim-nesting", KEY_FIRST + 8, "N", .doc = "The depth to which transactions nest"},
    {"sim-hle", KEY_FIRST + 9, "on|off", .doc = "Whether the HLE prefixes elide"},
    {"sim-hle-locks", KEY_FIRST + 10, "N", .doc = "The locks that HLE can elide at once"},
    {"sim-megahertz", KEY_FIRST + 11, "N", .doc = "Its clock frequency"},
    {"sim-interrupt", KEY_FIRST + 12, "CYCLES", .doc = "The period of its timer; 0 for none"},
    {"sim-abort-rate", KEY_FIRST + 13, "P", .doc = "Abort this share of transactions at random"},
    {"sim-abort-from", KEY_FIRST + 14, "CYCLE", .doc = "Abort every transaction from then on"},
    {"sim-preempt", KEY_FIRST + 15, "CYCLES", .doc = "Preempt each thread about this often"},
    {"sim-preempt-cycles", KEY_FIRST + 16, "CYCLES",
     .doc = "The longest preemption (default: 20000)"},
    {"sim-patience", KEY_FIRST + 17, "N",
     .doc = "Report a livelock after N accesses by each thread that change nothing; 0 for never"},
    {"sim-cycle-limit", KEY_FIRST + 18, "CYCLES", .doc = "Report a longer run as a livelock"},
    {"sim-conflicts", KEY_FIRST + 19, "N",
     .doc = "List the N pairs of source lines that conflicted most, on standard error"},
    {0},
};
_Static_assert(sizeof htm_flags / sizeof *htm_flags <= HTM_MAX_FLAGS, "too many flags");

static bool complain(struct complaint *complaint, const char *valid, const char *text)
{
    snprintf(complaint->text, sizeof complaint->text, "%s, not '%s'", valid, text);
    return false;
}

static bool apply(struct htm_options *options, const char *name, const char *text,
                  struct complaint *complaint)
{
    if (strcmp(name, "htm") == 0) {
        int choice = 0;
        bool valid = parse_choice(text, htm_flags[0].arg, &choice, complaint);
        options->simulated = choice == 1;
        return valid;
    }
    if (strcmp(name, "sim-conflicts") == 0) {
        uint64_t count = 0;
        bool valid = parse_count(text, 0, 1000000, &count, complaint);
        options->conflicts = count;
        return valid;
    }
    const char *valid = tsx_sim_config_set(&options->config, name + strlen("sim-"), text);
    return valid == NULL || complain(complaint, valid, text);
}

bool htm_set(struct htm_options *options, const char *name, const char *text,
             struct complaint *complaint)
{
    for (size_t i = 0; htm_flags[i].name != NULL; i++)
        if (strcmp(name, htm_flags[i].name) == 0) {
            options->given[i] = text;
            return apply(options, name, text, complaint);
        }
    return complain(complaint, "expected --htm or a --sim-* flag", name);
}

bool htm_finish(struct htm_options *options, struct complaint *complaint)
{
    tsx_sim_config_init(&options->config);
    for (size_t i = 1; htm_flags[i].name != NULL; i++) {
        if (options->given[i] == NULL)
            continue;
        if (!options->simulated) {
            snprintf(complaint->text, sizeof complaint->text, "--%s needs --htm sim",
                     htm_flags[i].name);
            return false;
        }
        if (!apply(options, htm_flags[i].name, options->given[i], complaint))
            return false;
    }
    return true;
}

static error_t parse_flag(int key, char *text, struct argp_state *state)
{
    struct complaint complaint;
    if (key == ARGP_KEY_END) {
        if (htm_finish(state->input, &complaint))
            return 0;
        print_error("%s", complaint.text);
        exit(STATUS_USAGE);
    }
    for (const struct argp_option *flag = htm_flags; flag->name != NULL; flag++) {
        if (flag->key != key)
            continue;
        if (htm_set(state->input, flag->name, text, &complaint))
            return 0;
        print_error("--%s: %s", flag->name, complaint.text);
        exit(STATUS_USAGE);
    }
    return ARGP_ERR_UNKNOWN;
}

const struct argp htm_argp = {.options = htm_flags, .parser = parse_flag};

#ifdef TSX_SIMULATED

bool htm_enter(const struct htm_options *options, char *const argv[])
{
    (void)argv;
    if (!options->simulated)
        print_error("this is the simulated twin of a program: it runs only with --htm sim");
    return options->simulated;
}

bool htm_run(const struct htm_options *options, void (*function)(void *), void *argument)
{
    const tsx_sim_report_t *report = tsx_sim_run(&options->config, function, argument);
    for (const char *line = report->message; *line != '\0';) {
        int length = (int)strcspn(line, "\n");
        print_error("%.*s", length, line);
        line += length + (line[length] == '\n');
    }
    if (options->conflicts > 0)
        tsx_sim_print(stderr, options->conflicts);
    return report->outcome == TSX_SIM_DONE;
}

void htm_native(void (*function)(void *), void *argument)
{
    tsx_sim_natively(function, argument);
}

static json_t *counts_json(const tsx_sim_counts_t *counts)
{
    json_t *aborts = json_object();
    for (tsx_sim_cause_t cause = 0; cause < TSX_SIM_CAUSES; cause++)
        json_object_set_new(aborts, tsx_sim_cause_name(cause), json_count(counts->aborts[cause]));
    return json_pack("{so so so so so so}", "starts", json_count(counts->starts), "commits",
                     json_count(counts->commits), "aborted", json_count(counts->aborted), "aborts",
                     aborts, "committed_cycles", json_count(counts->committed_cycles),
                     "wasted_cycles", json_count(counts->wasted_cycles));
}

static json_t *accounts_json(void)
{
    json_t *accounts = json_array();
    const tsx_sim_account_t *account;
    for (size_t i = 0; (account = tsx_sim_account(i)) != NULL; i++)
        if (account->label[0] != '\0')
            json_array_append_new(
                accounts, json_pack("{so so so}", "name", json_text(account->label), "rtm",
                                    counts_json(&account->rtm), "hle", counts_json(&account->hle)));
    return accounts;
}

static json_t *access_json(const char *place, bool write)
{
    return json_pack("{so sb}", "place", json_text(place), "write", write);
}

static void add_hotspot(const tsx_sim_hotspot_t *hotspot, void *array)
{
    const tsx_sim_conflict_t *worst = hotspot->worst;
    char name[256];
    json_array_append_new(
        array,
        json_pack("{so sb so so sb so so}", "count", json_count(hotspot->count), "false_sharing",
                  worst->false_sharing, "lock", json_text(worst->label), "object",
                  json_text(tsx_sim_name(worst->address, name, sizeof name)), "many_lines",
                  hotspot->many_lines, "victim", access_json(hotspot->victim, worst->victim.write),
                  "requester", access_json(hotspot->requester, worst->requester.write)));
}

static json_t *conflicts_json(void)
{
    const size_t listed = 20;
    json_t *conflicts = json_array();
    if (tsx_sim_each_hotspot(listed, add_hotspot, conflicts) == 0)
        return conflicts;
    json_decref(conflicts);
    return json_null();
}

json_t *htm_json(void)
{
    const tsx_sim_report_t *report = tsx_sim_report();
    if (report == NULL)
        return json_null();
    return json_pack("{so sf so so so so so}", "cycles", json_count(report->cycles), "seconds",
                     (double)report->cycles / (report->config->megahertz * 1e6), "accesses",
                     json_count(report->accesses), "rtm", counts_json(&report->rtm), "hle",
                     counts_json(&report->hle), "locks", accounts_json(), "conflicts",
                     conflicts_json());
}

#else

bool htm_enter(const struct htm_options *options, char *const argv[])
{
    if (!options->simulated)
        return true;
    if (TSX_SIM_MISSING[0] != '\0') {
        print_error("--htm sim: this build has no simulated machine, which %s", TSX_SIM_MISSING);
        return false;
    }
    char *directory = realpath("/proc/self/exe", NULL);
    if (directory == NULL) {
        print_error("--htm sim: cannot find this program: /proc/self/exe: %s", strerror(errno));
        return false;
    }
    char *name = strrchr(directory, '/');
    *name++ = '\0';

    /* In the build tree, where this project installs it, and beside a user's own program. */
    const char *const places[] = {"../libexec/tsxlock/", TSX_SIM_TWINS "/", ""};
    char twin[PATH_MAX];
    fflush(NULL);
    for (size_t i = 0; i < sizeof places / sizeof *places; i++) {
        snprintf(twin, sizeof twin, "%s/%s%s-sim", directory, places[i], name);
        execv(twin, argv);
        if (errno != ENOENT)
            break;
    }
    if (errno == ENOENT)
        print_error(
            "--htm sim: this program's simulated twin, %s-sim, is neither in %s/%s nor in %s; "
            "tsxlock_add_twin() in CMake builds one",
            name, directory, TSX_SIM_TWINS, directory);
    else
        print_error("--htm sim: cannot start %s: %s", twin, strerror(errno));
    free(directory);
    return false;
}

bool htm_run(const struct htm_options *options, void (*function)(void *), void *argument)
{
    (void)options;
    function(argument);
    return true;
}

void htm_native(void (*function)(void *), void *argument)
{
    function(argument);
}

json_t *htm_json(void)
{
    return json_null();
}

#endif
