/* tsx-run: profiles the locks of any program, and can run them on another backend. */
#include <stdlib.h>
#include <unistd.h>

#include "document.h"
#include "gaps.h"
#include "launch.h"
#include "libtsxlock/internal/backends.h"
#include "machine/htm.h"
#include "outputs.h"
#include "predict/prediction.h"
#include "prose.h"
#include "reading.h"
#include "recording.h"
#include "support/flags.h"
#include "support/json.h"
#include "support/outfile.h"
#include "support/program.h"
#include "tools/common/lasting.h"

enum {
    KEY_LOCK = 256,
    KEY_PREDICT,
    KEY_SIM_CPU,
    KEY_OUTPUT, /* and one more for each further output */
};

static void choose_machine(struct run *run, const char *name)
{
    struct htm_options options = {.simulated = true};
    struct complaint complaint;
    if (!htm_set(&options, "sim-cpu", name, &complaint) || !htm_finish(&options, &complaint)) {
        print_error("--sim-cpu: %s", complaint.text);
        exit(STATUS_USAGE);
    }
    run->machine = options.config;
}

static error_t parse_flag(int key, char *text, struct argp_state *state)
{
    struct run *run = state->input;
    switch (key) {
    case KEY_LOCK:
        if (tsx_backend_parse(text, &run->settings.backend) != 0) {
            print_error("--lock: %s, not '%s'", expected_backends().text, text);
            exit(STATUS_USAGE);
        }
        return 0;
    case KEY_PREDICT:
        if (prediction_obstacle() != NULL)
            argp_failure(state, STATUS_USAGE, 0, "--predict: %s", prediction_obstacle());
        run->settings.predict = true;
        return 0;
    case KEY_SIM_CPU:
        choose_machine(run, text);
        return 0;
    case KEY_OUTPUT + OUTPUT_JSON:
    case KEY_OUTPUT + OUTPUT_TRACE:
    case KEY_OUTPUT + OUTPUT_FOLDED:
        run->paths[key - KEY_OUTPUT] = text;
        return 0;
    case ARGP_KEY_ARG: /* the program, whose flags are its own */
        run->command = &state->argv[state->next - 1];
        state->next = state->argc;
        return 0;
    case ARGP_KEY_END:
        if (run->command == NULL)
            argp_error(state, "no program to run");
        if (run->machine.cpu != NULL && !run->settings.predict)
            argp_error(state, "--sim-cpu needs --predict");
        if (run->machine.cpu == NULL)
            tsx_sim_config_init(&run->machine);
        return 0;
    default:
        return ARGP_ERR_UNKNOWN;
    }
}

static char *list_backends(int key, const char *text, void *input)
{
    (void)input;
    char *filtered = NULL;
    const struct backend_list backends = expected_backends();
    const char *list = key == KEY_LOCK ? backends.text + strlen("expected") : "";
    return text != NULL && asprintf(&filtered, "%s%s", text, list) >= 0 ? filtered : NULL;
}

static const struct argp argp = {
    .options =
        (const struct argp_option[]){
            {"lock", KEY_LOCK, "BACKEND", .doc = "Run the locks on libtsxlock, with the backend"},
            {"predict", KEY_PREDICT, .doc = "Predict how well each lock would be elided"},
            {"sim-cpu", KEY_SIM_CPU, "CPU",
             .doc = "Predict for haswell (the default), sapphire-rapids, or a machine file"},
            {"json", KEY_OUTPUT + OUTPUT_JSON, "FILE",
             .doc = "Write the result file, for tsx-report and tsx-sweep"},
            {"trace", KEY_OUTPUT + OUTPUT_TRACE, "FILE",
             .doc = "Write a timeline of waits and holds, for Perfetto"},
            {"folded", KEY_OUTPUT + OUTPUT_FOLDED, "FILE",
             .doc = "Write the call stacks that waited and held, for a flame graph"},
            {0},
        },
    .parser = parse_flag,
    .args_doc = "[--] PROGRAM [ARG...]",
    .help_filter = list_backends,
    .doc = "Run a program, and tell which of its pthread, C11 and C++ locks matter. It needs no "
           "rebuild, but must be dynamically linked."
           "\v"
           "The summary goes to standard error when the program has ended. A FILE of - is standard "
           "output, and the program's own output then goes to standard error.\n"
           "\n"
           "The exit status is the program's. It is 126 or 127 if the program cannot be started, 2 "
           "for bad usage, and 1 if the program succeeded but a FILE could not be written.\n"
           "\n"
           "Examples:\n"
           "  tsx-run -- pigz -k big.tar\n"
           "  tsx-run --predict --json locks.json -- ./server --threads 4\n"
           "  tsx-run --lock rtm --trace timeline.json -- ./server --threads 4\n"
           "  tsx-sweep --out runs --vary lock=mutex,cas,mcs -- tsx-run -- ./app\n",
};

static bool check_outputs(const struct run *run, const struct inspection *program)
{
    for (size_t i = 0; i < OUTPUTS; i++) {
        const char *path = run->paths[i];
        if (path == NULL)
            continue;
        if (outfile_replaces(path, program->path) || outfile_replaces(path, run->command[0])) {
            print_error("%s is the program, and would be overwritten", path);
            return false;
        }
        for (size_t j = 0; j < i; j++) {
            if (outfile_clash(path, run->paths[j])) {
                print_error("two outputs would go to %s", path);
                return false;
            }
        }
        if (report_write(path, outfile_check(path)) != STATUS_DONE)
            return false;
    }
    return true;
}

/* An earlier run's file would pass for this one's. */
static void withhold(const char *path)
{
    struct outfile file;
    if (path == NULL)
        return;
    const bool is_removed =
        outfile_open(&file, path) == 0 && file.target != NULL && unlink(file.target) == 0;
    outfile_discard(&file);
    print_error("nothing is written to %s%s", strcmp(path, "-") == 0 ? "standard output" : path,
                is_removed ? ", and its earlier contents are removed" : "");
}

static bool write_output(const char *path, void (*write)(FILE *, const struct profile *),
                         const struct profile *profile)
{
    if (path == NULL)
        return true;
    struct outfile file;
    int error = outfile_open(&file, path);
    if (error == 0) {
        write(file.stream, profile);
        error = outfile_commit(&file);
    }
    return report_write(path, error) == STATUS_DONE;
}

/* Returns false if a file could not be written. */
static bool report(const struct run *run, const struct inspection *program)
{
    struct profile *profile = profile_read(run);
    if (profile->lock_count == 0) {
        print_wrapped(stderr, "tsx-run: ", phrase("no profile: %s", why_no_lock(run, program)));
        for (size_t i = 0; i < OUTPUTS; i++)
            withhold(run->paths[i]);
        return true;
    }
    build_document(profile);
    if (run->settings.predict)
        add_prediction(profile);

    bool written = write_output(run->paths[OUTPUT_TRACE], write_timeline, profile);
    written &= write_output(run->paths[OUTPUT_FOLDED], write_folded, profile);
    note_gaps(profile, program);
    const char *path = run->paths[OUTPUT_JSON];
    if (path != NULL)
        written &= report_write(path, json_write_file(path, profile->document)) == STATUS_DONE;
    print_summary(stderr, profile->document);
    return written;
}

int main(int argc, char **argv)
{
    struct run run = {0};
    launch_prepare();
    lasting_start();
    flags_parse(&argp, argc, argv, ARGP_IN_ORDER, &run);
    run.settings.timeline = run.paths[OUTPUT_TRACE] != NULL;
    run.settings.depth = run.paths[OUTPUT_FOLDED] != NULL ? FULL_DEPTH : SHALLOW_DEPTH;

    const struct inspection program = inspect_program(run.command[0]);
    if (!check_outputs(&run, &program))
        return STATUS_USAGE;
    char **variables = recording_start(&run);
    if (variables == NULL)
        return STATUS_FAILED;
    const int failure = launch(&run, program.is_foreign ? NULL : variables);
    if (failure != 0)
        return failure;
    recording_stop(&run);

    if (!report(&run, &program) && run.status == 0)
        return STATUS_FAILED;
    end_like(run.status);
}
