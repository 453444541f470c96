#include "invocation.h"

#include <fnmatch.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "pdes/internal/settings.h"
#include "support/values.h"
#include "tools/common/lasting.h"

#define SIMULATOR_VARIABLE "TSXLOCK_SIM"

/* Beside the kernel's own, the settings that change how a simulation runs but not what it computes:
 * the machine, and those of the sweep. */
static const char *const other_neutral_settings[] = {"htm", "sim-*", "ranks", "jobs", "load"};

/* What placeholders stand for: the cell's settings, and then three of the sweep's own. */
struct scope {
    struct setting settings[SETTING_LIMIT + 3];
    size_t own_count, count;
};

static const struct setting *find_placeholder(const struct scope *scope, const char *text)
{
    for (size_t i = 0; text[0] == '{' && i < scope->count; i++) {
        size_t length = strlen(scope->settings[i].name);
        if (strncmp(text + 1, scope->settings[i].name, length) == 0 && text[length + 1] == '}')
            return &scope->settings[i];
    }
    return NULL;
}

/* Braces around anything else stay as they are. */
static const char *expand(const struct scope *scope, const char *text)
{
    for (size_t at = 0; text[at];) {
        const struct setting *setting = find_placeholder(scope, text + at);
        if (setting)
            text = phrase("%.*s%s%s", (int)at, text, setting->value,
                          text + at + strlen(setting->name) + 2);
        at += setting ? strlen(setting->value) : 1;
    }
    return text;
}

static void open_scope(struct scope *scope, const struct plan *plan, size_t cell, size_t round,
                       const char *result_path)
{
    scope->count = scope->own_count = cell_settings(plan, cell, scope->settings);
    scope->settings[scope->count++] = (struct setting){"cpus", phrase("%u", usable_cpus())};
    scope->settings[scope->count++] = (struct setting){"repeat", phrase("%zu", round + 1)};
    scope->settings[scope->count++] = (struct setting){"result", result_path};
    const struct scope unexpanded = *scope;
    for (size_t i = 0; i < scope->own_count; i++)
        scope->settings[i].value = expand(&unexpanded, scope->settings[i].value);
}

static bool command_mentions(const struct plan *plan, const char *name)
{
    const char *placeholder = phrase("{%s}", name);
    for (const char *const *word = plan->command; *word; word++)
        if (strstr(*word, placeholder))
            return true;
    return false;
}

static bool is_flag(const struct plan *plan, const struct setting *setting)
{
    return *setting->value && strcmp(setting->name, "jobs") != 0 &&
           strcmp(setting->name, "load") != 0 && !command_mentions(plan, setting->name);
}

/* A program that runs wholly on the simulated machine has no flags for it. With one seed, every
 * round would be the same run; and the report at its exit would bury an error message. The user's
 * own settings come last, and so prevail. */
static const char *simulator_variable(const struct scope *scope, const char *settings)
{
    return joined(expand(scope, SIMULATOR_VARIABLE "=seed={repeat},report=off"), ",", settings);
}

static const char *make_word(const struct scope *scope, const char *word)
{
    const char *expanded = expand(scope, word);
    size_t length = strlen(SIMULATOR_VARIABLE "=");
    return strncmp(expanded, SIMULATOR_VARIABLE "=", length) == 0
               ? simulator_variable(scope, expanded + length)
               : expanded;
}

/* tsx-run chooses the locks and writes the result for its program, so it gets those two flags. */
enum flags {
    FLAGS_OF_RUNNER = 1,
    FLAGS_OF_PROGRAM = 2,
    ALL_FLAGS = FLAGS_OF_RUNNER | FLAGS_OF_PROGRAM,
};

/* Returns the new end of the words. */
static const char **add_flags(const char **end, const struct plan *plan, const struct scope *scope,
                              bool asks_json, enum flags which)
{
    for (size_t i = 0; i < scope->own_count; i++) {
        const struct setting *setting = &scope->settings[i];
        enum flags kind = strcmp(setting->name, "lock") == 0 ? FLAGS_OF_RUNNER : FLAGS_OF_PROGRAM;
        if ((which & kind) && is_flag(plan, setting)) {
            *end++ = phrase("--%s", setting->name);
            *end++ = setting->value;
        }
    }
    if ((which & FLAGS_OF_RUNNER) && asks_json) {
        *end++ = "--json";
        *end++ = "-";
    }
    return end;
}

/* Flags go at the end even after a `--`, as `nice -- tsx-pdes` needs. */
static const char **make_words(const struct plan *plan, const struct scope *scope, bool asks_json)
{
    size_t count = 0;
    while (plan->command[count])
        count++;
    const char **words = lasting_array(count + 2 * scope->own_count + 3, sizeof *words);
    const char **end = words;
    enum flags left = ALL_FLAGS;
    for (const char *const *word = plan->command; *word; word++) {
        const char *expanded = make_word(scope, *word);
        if (*expanded || !**word)
            *end++ = expanded;
        if (left == ALL_FLAGS && strcmp(basename(expanded), "tsx-run") == 0) {
            end = add_flags(end, plan, scope, asks_json, FLAGS_OF_RUNNER);
            left = FLAGS_OF_PROGRAM;
        }
    }
    add_flags(end, plan, scope, asks_json, left);
    return words;
}

/* FNV-1a, with the terminator. Stored runs are found by it, so it must never change. */
static uint64_t hash_text(uint64_t hash, const char *text)
{
    do
        hash = (hash ^ (unsigned char)*text) * 0x100000001b3;
    while (*text++);
    return hash;
}

static bool is_neutral(const char *name)
{
    const struct kernel_setting *setting = kernel_setting_named(name);
    if (setting != NULL)
        return !setting->changes_digest;
    for (size_t i = 0; i < COUNT_OF(other_neutral_settings); i++)
        if (fnmatch(other_neutral_settings[i], name, 0) == 0)
            return true;
    return false;
}

static void add_hashes(struct invocation *invocation, const struct plan *plan,
                       const struct scope *scope, size_t round)
{
    const uint64_t basis = 0xcbf29ce484222325;
    invocation->identity = basis;
    for (const char *const *word = plan->command; *word; word++)
        invocation->identity = hash_text(invocation->identity, *word);
    invocation->identity += plan->no_result;
    invocation->question = command_mentions(plan, "repeat") ? round : 0;
    /* A sum does not depend on the order in which the axes were given. */
    for (size_t i = 0; i < scope->own_count; i++) {
        const struct setting *setting = &scope->settings[i];
        uint64_t hash = hash_text(hash_text(basis, setting->name), setting->value);
        hash *= hash >> 32 | 1;
        invocation->identity += hash;
        invocation->question += is_neutral(setting->name) ? 0 : hash;
    }
}

static const char *take_setting(struct invocation *invocation, const struct setting *setting)
{
    struct complaint complaint;
    uint64_t count = 0;
    if (strcmp(setting->name, "load") == 0)
        return load_parse(setting->value, &invocation->load);
    if (strcmp(setting->name, "jobs") == 0) {
        if (!parse_count(setting->value, 1, 256, &count, &complaint))
            return phrase("jobs: %s", complaint.text);
        invocation->jobs = (unsigned)count;
    }
    if (strcmp(setting->name, "threads") == 0 &&
        parse_count(setting->value, 1, UINT32_MAX, &count, &complaint))
        invocation->threads = (double)count;
    return NULL;
}

const char *invocation_make(struct invocation *invocation, const struct plan *plan, size_t cell,
                            size_t round, const char *result_path)
{
    struct scope scope;
    open_scope(&scope, plan, cell, round, result_path);
    *invocation = (struct invocation){
        .jobs = 1, .threads = NAN, .writes_file = command_mentions(plan, "result")};
    invocation->words = make_words(plan, &scope, !plan->no_result && !invocation->writes_file);
    invocation->variable = simulator_variable(&scope, getenv(SIMULATOR_VARIABLE));
    add_hashes(invocation, plan, &scope, round);

    const char *error = invocation->words[0] ? NULL : "the command is empty";
    for (size_t i = 0; i < scope.own_count && !error; i++)
        error = take_setting(invocation, &scope.settings[i]);
    return error;
}
