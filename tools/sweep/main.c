/* tsx-sweep: runs a command over a matrix of settings, and compares the times. */
#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "libtsxlock/describe/describe.h"
#include "ready.h"
#include "rounds.h"
#include "support/flags.h"
#include "support/outfile.h"
#include "support/program.h"
#include "support/text.h"
#include "tools/common/lasting.h"

enum key {
    KEY_OUT = 256,
    KEY_VARY,
    KEY_BASELINE,
    KEY_READY,
    KEY_LIST,
    KEY_HTM,
    KEY_REPEAT,
    KEY_TIMEOUT,
    KEY_TIME_LIMIT,
    KEY_RETRY_FAILED,
    KEY_DRY_RUN,
    KEY_FIGURE,
    KEY_NO_RESULT,
    KEY_JSON,
    KEY_CSV,
    KEY_BE_LOAD,
};

static const struct argp_option flags[] = {
    {NULL, 0, NULL, 0, "What to run:", 1},
    {"vary", KEY_VARY, "NAME=VALUES", 0,
     "Run with --NAME and each value: cas,rtm or 1..7 or 1..16x2 (doubling) or cas,rtm+retries=9",
     0},
    {"set", 0, NULL, OPTION_ALIAS, NULL, 0},
    {"ready", KEY_READY, "NAME", 0, "Start from a paper's experiment; other flags override it", 0},
    {"list", KEY_LIST, NULL, 0, "List the ready sweeps", 0},
    {"htm", KEY_HTM, "hardware|sim", 0,
     "With sim: run on the simulated TSX machine, with another --sim-seed each round", 0},
    {NULL, 0, NULL, 0, "How to run it:", 2},
    {"repeat", KEY_REPEAT, "N", 0, "Rounds over all combinations (6)", 0},
    {"timeout", KEY_TIMEOUT, "SECONDS", 0, "Fail a run that takes longer (600; 0 for never)", 0},
    {"time-limit", KEY_TIME_LIMIT, "SECONDS", 0, "Stop the sweep after this long", 0},
    {"retry-failed", KEY_RETRY_FAILED, NULL, 0, "When resuming, run failed runs again", 0},
    {"no-result", KEY_NO_RESULT, NULL, 0, "Only time the command; do not add --json -", 0},
    {"dry-run", KEY_DRY_RUN, NULL, 0, "Print one round's commands, and run nothing", 0},
    {NULL, 0, NULL, 0, "Results:", 3},
    {"out", KEY_OUT, "DIR", 0, "Keep the runs, sweep.json and sweep.csv here, and resume from it",
     0},
    {"figure", KEY_FIGURE, "KIND", 0,
     "Compare wall (the whole process), seconds (from the result) or cycles (simulated); auto "
     "takes the last of these that the first run has",
     0},
    {"baseline", KEY_BASELINE, "NAME=VALUE", 0,
     "Give ratios to this value (the first value that varies); may be repeated", 0},
    {"json", KEY_JSON, "FILE", 0, "Also write the summary here; - for standard output", 0},
    {"csv", KEY_CSV, "FILE", 0, "The same as CSV", 0},
    {LOAD_FLAG, KEY_BE_LOAD, "PERIOD", OPTION_HIDDEN, NULL, 0},
    {0},
};

static const char usage[] = "--out DIR --vary NAME=VALUES... -- COMMAND...\n"
                            "--out DIR --ready NAME [-- COMMAND...]";

static const char description[] =
    "Run a command over a matrix of settings, repeated and interleaved, and compare the times.\v"
    "Where the command has {NAME}, the value goes there and no flag is added. {cpus} is the number "
    "of CPUs, {repeat} the round, and {result} a file for the command's result. Two settings are "
    "the sweep's own: jobs=N runs N copies side by side, and load=N runs N busy processes beside "
    "them (N@10ms: on and off). A run that exits with status 2 was refused, and its combination is "
    "skipped.\n\n"
    "Examples:\n"
    "  tsx-sweep --out locks --vary lock=cas,hle,rtm --vary threads=1,2,4 \\\n"
    "      -- tsx-pdes epidemic\n"
    "  tsx-sweep --out hay --ready hay --htm sim\n"
    "  tsx-sweep --out busy --vary load=0,1,1@10ms -- tsx-pdes phold --grain 1000\n"
    "  tsx-sweep --out any --vary lock=mutex,cas,mcs -- tsx-run -- pigz -kf big.tar\n"
    "  tsx-sweep --out app --vary lock=mutex,rtm \\\n"
    "      -- env TSXLOCK_BACKEND={lock} TSXLOCK_PROFILE={result} ./app";

struct request {
    struct plan plan;
    struct sweep_options options;
    const char *ready;
    const char **axes, **baselines; /* as typed; they apply after the ready sweep */
    size_t axis_count, baseline_count;
    const char **command;
    bool simulated, dry_run;
};

/* What follows `flag` in the command, as the next word or after '='; "" if it is not there. */
static const char *value_in(const char *const *command, const char *flag)
{
    size_t length = strlen(flag);
    for (; command && *command; command++) {
        if (strcmp(*command, flag) == 0 && command[1])
            return command[1];
        if (strncmp(*command, flag, length) == 0 && (*command)[length] == '=')
            return *command + length + 1;
    }
    return "";
}

static const char *assemble_plan(struct request *request)
{
    struct plan *plan = &request->plan;
    bool simulated = request->simulated || strcmp(value_in(request->command, "--htm"), "sim") == 0;
    const char *error = request->ready ? ready_apply(plan, request->ready, simulated) : NULL;
    if (request->command)
        plan->command = request->command;
    if (!error && !plan->command)
        error = "give a command after --, or --ready NAME";
    if (!error && request->simulated)
        error = plan_vary(plan, "htm=sim");
    /* With one seed every round would be the same run, and any difference would look certain. */
    if (!error && simulated && !*value_in(request->command, "--sim-seed"))
        error = plan_vary(plan, "sim-seed={repeat}");
    for (size_t i = 0; i < request->axis_count && !error; i++)
        error = plan_vary(plan, request->axes[i]);
    for (size_t i = 0; i < request->baseline_count && !error; i++)
        error = plan_baseline(plan, request->baselines[i]);
    if (!error)
        error = plan_finish(plan);
    return error ? error : sweep_check(plan);
}

static const char *check_request(const struct request *request)
{
    const struct sweep_options *options = &request->options;
    if (!request->dry_run && (!options->folder || !*options->folder))
        return "--out DIR is required";
    if (outfile_clash(options->json, options->csv))
        return "--json and --csv name the same file";
    for (size_t i = 0; i < request->axis_count; i++) {
        size_t length = strcspn(request->axes[i], "=");
        for (size_t earlier = 0; earlier < i; earlier++)
            if (strncmp(request->axes[i], request->axes[earlier], length + 1) == 0)
                return phrase("%.*s is given twice; list its values once, with commas", (int)length,
                              request->axes[i]);
    }
    return NULL;
}

static bool parse_running_flag(struct request *request, int key, const char *text)
{
    switch (key) {
    case KEY_REPEAT:
        request->plan.rounds = flag_count("--repeat", text, 1, 10000);
        return true;
    case KEY_TIMEOUT:
        request->plan.timeout = flag_real("--timeout", text, 0, 1e9);
        return true;
    case KEY_TIME_LIMIT:
        request->options.time_limit = flag_real("--time-limit", text, DBL_MIN, 1e9);
        return true;
    case KEY_RETRY_FAILED:
        request->options.retry_failed = true;
        return true;
    case KEY_NO_RESULT:
        request->plan.no_result = true;
        return true;
    case KEY_DRY_RUN:
        request->dry_run = true;
        return true;
    case KEY_BE_LOAD:
        load_be(flag_real("--" LOAD_FLAG, text, 0, 1e6));
    default:
        return false;
    }
}

static bool parse_result_flag(struct request *request, int key, const char *text)
{
    switch (key) {
    case KEY_OUT:
        request->options.folder = text;
        return true;
    case KEY_FIGURE:
        request->plan.figure = (enum figure)flag_choice("--figure", text, FIGURE_CHOICES);
        return true;
    case KEY_BASELINE:
        request->baselines[request->baseline_count++] = text;
        return true;
    case KEY_JSON:
        request->options.json = text;
        return true;
    case KEY_CSV:
        request->options.csv = text;
        return true;
    default:
        return false;
    }
}

static error_t parse_flag(int key, char *text, struct argp_state *state)
{
    struct request *request = state->input;
    const char *error = NULL;
    switch (key) {
    case KEY_VARY:
        request->axes[request->axis_count++] = text;
        request->simulated |= strcmp(text, "htm=sim") == 0;
        return 0;
    case KEY_READY:
        request->ready = text;
        return 0;
    case KEY_LIST:
        ready_list();
        exit(program_finish(STATUS_DONE));
    case KEY_HTM:
        request->simulated = flag_choice("--htm", text, "hardware|sim") == 1;
        return 0;
    case ARGP_KEY_ARG: /* The rest is the command, its flags included. */
        request->command = lasting_array((size_t)state->argc, sizeof *request->command);
        request->command[0] = text;
        for (size_t count = 1; state->next < state->argc; count++)
            request->command[count] = state->argv[state->next++];
        return 0;
    case ARGP_KEY_END:
        if ((error = assemble_plan(request)) || (error = check_request(request)))
            argp_error(state, "%s", text_scrub(phrase("%s", error)));
        return 0;
    default:
        return parse_running_flag(request, key, text) || parse_result_flag(request, key, text)
                   ? 0
                   : ARGP_ERR_UNKNOWN;
    }
}

static void print_commands(const struct plan *plan)
{
    for (size_t cell = 0; cell < plan_cell_count(plan); cell++) {
        struct invocation invocation = sweep_invocation(plan, cell, 0);
        const char *line = NULL;
        for (const char **word = invocation.words; *word; word++)
            line = joined(line, " ", shell_word(*word));
        if (invocation.jobs > 1 || invocation.load.count > 0)
            line = phrase("%s  # %s", line, cell_name(plan, cell));
        puts(text_scrub(phrase("%s", line)));
    }
}

int main(int argc, char **argv)
{
    lasting_start();
    struct request request = {
        .plan = {.rounds = 6, .timeout = 600},
        .axes = lasting_array((size_t)argc + 1, sizeof *request.axes),
        .baselines = lasting_array((size_t)argc + 1, sizeof *request.baselines),
    };
    const struct argp parser = {
        .options = flags, .parser = parse_flag, .args_doc = usage, .doc = description};
    flags_parse(&parser, argc, argv, ARGP_IN_ORDER, &request);
    struct complaint complaint;
    if (!tsx_check_backend_variable(&complaint))
        print_warning("%s; the runs inherit it", complaint.text);
    if (!request.dry_run)
        return program_finish(sweep_run(&request.plan, &request.options));
    print_commands(&request.plan);
    return program_finish(STATUS_DONE);
}
