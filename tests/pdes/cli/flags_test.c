#include <criterion/criterion.h>
#include <stdio.h>
#include <string.h>

#include "pdes/internal/settings.h"
#include "support/run.h"

Test(flags, names_the_cause_of_bad_usage)
{
    static const char *const cases[][2] = {
        {"", "name a model first: "},
        {"--threads 2 phold", "name a model first"},
        {"phlod", "unknown model 'phlod'; the models are "},
        {"phold --thread 2", "unknown flag '--thread' for phold; try --threads"},
        {"phold -x", "unknown flag '-x' for phold; try --help"},
        {"phold --no-threads", "unknown flag '--no-threads'"},
        {"phold --threads", "--threads needs a value: N"},
        {"phold --json --pin", "--json needs a value: FILE"},
        {"phold --json=", "--json needs a value"},
        {"phold --threads 0", "--threads: expected a whole number from 1 to 1024,"},
        {"phold --threads 4294967297", "--threads: expected"},
        {"phold --end -1", "--end: expected a number of at least 0, not '-1'"},
        {"phold --simulateUntil x", "--simulateUntil: expected"},
        {"phold --memory-limit 64X", "--memory-limit: expected a size such as"},
        {"phold --pin=yes", "--pin takes no value"},
        {"phold one two", "one input file only, but got 'one' and 'two'"},
        {"phold -- --absent", "--absent: "},
        {"phold --schedule fixed --queue-type lockfree-ladder", "is for shared schedules"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct run run = run_line("tsx-pdes %s", cases[i][0]);
        expect_failure(run, 2, cases[i][1]);
        cr_expect(*run.out == '\0' && count_occurrences(run.err, "\n") == 1, "%s", run.command);
    }
}

Test(flags, a_refused_backend_is_answered_with_them_all)
{
    const struct choice_list backends = choice_join(lock_backend_choice, ", ", " or ");
    expect_contains(backends.text, "auto, mutex, cas, hle");
    expect_failure(run_line("tsx-pdes phold --lock tsx"), 2,
                   formatted("--lock: expected %s, not 'tsx'", backends.text));
}

Test(flags, reach_the_model)
{
    const char *output =
        run_output(run_line("%s --output - --lps=5 --direction down --end 4", RING));
    cr_expect_str_eq(output, "1 0\n2 4\n3 3\n");
    json_t *result = run_json(RUN(RING, "--no-token", "--json", "-"));
    cr_expect_str_eq(text_at(result, "stop_reason"), "no-events");
    expect_failure(RUN(RING, "--lps", "1001"), 2, "from 1 to 1000");
    expect_failure(RUN(RING, "in.txt", "--bad-rank", "0"), 2, "in.txt:3: bad on rank 0");
}

Test(flags, reach_the_kernel)
{
    json_t *result = run_json(run_line(
        "%s --json - --lps 8 --end 7.5 --seed 9223372036854775807 --memory-limit 64M --threads 3 "
        "--queues 2 --schedule static --queue-type splay --placement round-robin --lock rtm "
        "--retries 0 --migrations 7 --balance poll --balance-variance 0.25 --balance-interval 2 "
        "--balance-threshold 3 --balance-relaxed-interval 4 --balance-relaxed-threshold 5 "
        "--window 6 --checkpoint-interval 8 --stall-limit 9 --pin --lock-policy give-up",
        RING));
    json_t *expected = parse_json(
        "{\"end\": 7.5, \"seed\": 9223372036854775807, \"memory_limit\": 67108864, \"threads\": 3,"
        "\"queues\": 2, \"schedule\": \"static\", \"queue_type\": \"splay\", \"retries\": 0,"
        "\"placement\": \"round-robin\", \"lock\": \"rtm\", \"migrations\": 7, \"pin\": true,"
        "\"balance\": \"poll\", \"balance_variance\": 0.25, \"balance_interval\": 2.0,"
        "\"balance_threshold\": 3, \"balance_relaxed_interval\": 4.0, \"window\": 6.0,"
        "\"balance_relaxed_threshold\": 5, \"checkpoint_interval\": 8, \"stall_limit\": 9,"
        "\"lock_policy\": \"give-up\"}");
    const char *key;
    json_t *value;
    json_object_foreach(expected, key, value)
    {
        cr_expect(json_equal(json_at(result, formatted("config.%s", key)), value), "%s", key);
    }
}

static const char *result_key(const struct kernel_setting *setting)
{
    char key[128];
    snprintf(key, sizeof key, "config.%s", setting->name);
    for (char *dash = key; (dash = strchr(dash, '-')) != NULL;)
        *dash = '_';
    return formatted("%s", key);
}

Test(flags, every_setting_is_in_the_help_and_in_the_result)
{
    const char *help = run_output(RUN(RING, "--help"));
    json_t *locked = run_json(RUN(RING, "--schedule", "static", "--json", "-"));
    json_t *unlocked = run_json(RUN(RING, "--schedule", "fixed", "--json", "-"));
    for (size_t index = 0; index < kernel_setting_count; index++) {
        const struct kernel_setting *setting = &kernel_settings[index];
        const char *key = result_key(setting);
        expect_contains(help, formatted("\n  --%s ", setting->name));
        cr_expect_not_null(json_at(locked, key), "%s", key);
        if (setting->needs_locks)
            cr_expect(json_is_null(json_at(unlocked, key)) && !json_is_null(json_at(locked, key)),
                      "%s", key);
    }
}

Test(flags, every_schedule_and_queue_type_runs_by_its_name)
{
    const char *const names[] = {"schedule", "queue-type"};
    for (size_t which = 0; which < sizeof names / sizeof *names; which++) {
        const struct kernel_setting *setting = kernel_setting_named(names[which]);
        for (size_t index = 0; index < choice_count(setting->choice_at); index++) {
            const char *name = setting->choice_at(index).name;
            json_t *result = run_json(run_line("%s --%s %s --json -", RING, setting->name, name));
            cr_expect_str_eq(text_at(result, result_key(setting)), name);
        }
    }
}

Test(flags, have_warped_s_names_too)
{
    const char *file = scratch_file("kernel.config", "Simulation : Sequential\n");
    json_t *result = run_json(RUN(RING, "--simulate", "model.txt", "--simulateUntil", "3",
                                  "--configuration", file, "--json", "-"));
    cr_expect_str_eq(text_at(result, "config.file"), "model.txt");
    cr_expect_eq(number_at(result, "config.end"), 3);
    cr_expect_str_eq(text_at(result, "config.sync"), "sequential");
}

Test(flags, help_shows_defaults_and_examples)
{
    const char *help = run_output(RUN(RING, "--lps", "9", "--unknown", "--help"));
    expect_contains(help, "Usage: ring-model [FILE] [FLAG...]\n");
    expect_contains(help, "LPs in the ring (default: 3)\n");
    expect_contains(help, "Fail then\n");
    expect_contains(help, "before time T (default: 5)\n");
    expect_contains(help, "Examples:\n  ring-model --sync");
    expect_contains(run_output(RUN("tsx-pdes", "--help")), "\n  epidemic ");
    expect_contains(run_output(RUN("tsx-pdes", "phold", "--help")), "\n  --grain ");
    cr_expect_str_eq(run_output(RUN("tsx-pdes", "--version")),
                     "tsx-pdes (tsxlock) " TSX_VERSION_STRING "\n");
}

Test(flags, the_environment_sets_the_default_backend)
{
    struct run_options options = {.environment = WORDS("TSXLOCK_BACKEND=mutex")};
    const char *const *words = WORDS(RING, "--schedule", "static", "--json", "-");
    cr_expect_str_eq(text_at(run_json(run_program(words, &options)), "locks.0.backend"), "mutex");
    options.environment = WORDS("TSXLOCK_BACKEND=tsx");
    expect_failure(run_program(words, &options), 2, "TSXLOCK_BACKEND: expected auto, ");
    expect_failure(run_program(WORDS(RING, "--lock", "cas"), &options), 0,
                   "not 'tsx'; this run does not use it");
}
