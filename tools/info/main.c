/* tsx-info: does TSX work here, and if not, why not? */
#include "facts.h"
#include "libtsxlock/describe/describe.h"
#include "machine/describe.h"
#include "support/flags.h"
#include "support/json.h"
#include "support/outfile.h"
#include "support/program.h"
#include "support/text.h"

enum {
    KEY_JSON = 256,
    TEXT_WIDTH = 76,
};

static error_t parse_flag(int key, char *text, struct argp_state *state)
{
    if (key != KEY_JSON)
        return ARGP_ERR_UNKNOWN;
    *(const char **)state->input = text;
    return 0;
}

static const struct argp argp = {
    .options =
        (const struct argp_option[]){
            {"json", KEY_JSON, "FILE", .doc = "Write the result file; - is standard output"},
            {0},
        },
    .parser = parse_flag,
    .doc = "Tell whether Intel TSX works on this machine, why not, and what can be done."
           "\v"
           "The exit status is 0 whatever the verdict.\n"
           "\n"
           "Examples:\n"
           "  tsx-info\n"
           "  tsx-info --json - | jq .machine.tsx.rtm",
};

static void print_settings(const char *title, json_t *settings)
{
    printf("\n%s\n", title);
    const char *key;
    json_t *value;
    json_object_foreach(settings, key, value)
    {
        printf("  %-23s", key);
        if (json_is_boolean(value))
            fputs(json_is_true(value) ? "yes" : "no", stdout);
        else
            text_print(stdout, json_is_string(value) ? json_string_value(value) : "-");
        putchar('\n');
    }
}

static void print_probes(json_t *probes)
{
    puts("\nEmpty transactions");
    const char *key;
    json_t *probe;
    json_object_foreach(probes, key, probe)
    {
        int attempts;
        int commits;
        if (json_unpack(probe, "{s:i, s:i}", "attempts", &attempts, "commits", &commits) == 0)
            printf("  %-23s%d of %d committed\n", key, commits, attempts);
        else
            printf("  %-23snot tried: CPUID rules it out\n", key);
    }
}

/* A reason is spelled out only where it changes. */
static void print_counters(const json_t *counters)
{
    puts("\nCounters");
    const json_t *previous = NULL;
    for (size_t i = 0; i < json_array_size(counters); i++) {
        const json_t *counter = json_array_get(counters, i);
        const json_t *reason = json_object_get(counter, "reason");
        printf("  %-23s", json_string_value(json_object_get(counter, "name")));
        if (json_is_null(reason))
            puts(json_string_value(json_object_get(counter, "event")));
        else if (json_equal(reason, previous))
            puts("unavailable, likewise");
        else
            printf("unavailable: %s\n", json_string_value(reason));
        previous = reason;
    }
}

static void print_facts(const json_t *facts)
{
    text_print_wrapped(stdout, "", json_string_value(json_object_get(facts, "verdict")),
                       TEXT_WIDTH);
    const json_t *advice = json_object_get(facts, "advice");
    for (size_t i = 0; i < json_array_size(advice); i++)
        text_print_wrapped(stdout, "  - ", json_string_value(json_array_get(advice, i)),
                           TEXT_WIDTH);

    putchar('\n');
    machine_print(stdout, json_object_get(facts, "machine"));
    print_settings("CPUID", json_object_get(facts, "cpuid"));
    print_probes(json_object_get(facts, "probe"));
    print_settings("Kernel settings (-: not set, or not on this system)",
                   json_object_get(facts, "kernel"));
    print_counters(json_object_get(facts, "counters"));
}

int main(int argc, char **argv)
{
    const char *path = NULL;
    flags_parse(&argp, argc, argv, 0, &path);
    if (path != NULL && report_write(path, outfile_check(path)) != STATUS_DONE)
        return STATUS_USAGE;

    struct complaint complaint;
    if (!tsx_check_backend_variable(&complaint))
        print_warning("%s; programs will run auto", complaint.text);

    json_t *facts = gather_facts();
    if (!outfile_is_standard_output(path))
        print_facts(facts);
    int status = path == NULL ? STATUS_DONE : report_write(path, json_write_file(path, facts));
    json_decref(facts);
    return program_finish(status);
}
