/* Predictions beside the answers of the same programs, compiled for the simulated machine. With
 * --verbose, this gives the rows of the table in docs/predicting.md. */
#include <criterion/logging.h>
#include <math.h>
#include <string.h>

#include "predict.h"

/* Fewer aborts than this, for each acquisition that was elided, have no main cause. */
static const double negligible = 0.02;

static json_t *simulate(const char *character)
{
    const char *path = scratch_path("simulated.json");
    run_output(run_program(
        WORDS(subject("characters-sim"), character, "1000"),
        &(struct run_options){.environment = WORDS("TSXLOCK_SIM=pthread=rtm,report=off",
                                                   formatted("TSXLOCK_PROFILE=%s", path))}));
    return parse_json(read_file(path));
}

/* As in a prediction, a fallback's write to the lock is an effect, and no cause. */
static double conflicts_over_data(json_t *profile)
{
    double count = 0;
    json_t *conflicts = json_at(profile, "conflicts");
    for (size_t i = 0; i < json_array_size(conflicts); i++) {
        json_t *conflict = json_array_get(conflicts, i);
        const char *object = text_at(conflict, "object");
        if (strcmp(object, "guard+24") != 0 && strcmp(object, "guard+32") != 0 &&
            strcmp(object, "guard+28") != 0 && strcmp(object, "guard+36") != 0)
            count += number_at(conflict, "count");
    }
    return count;
}

static const char *main_cause(json_t *profile, json_t *lock)
{
    const char *main = "none";
    double most = negligible * number_at(lock, "commits");
    for (const char *const *cause = WORDS("conflict", "capacity", "explicit", "other"); *cause;
         cause++) {
        double count = strcmp(*cause, "conflict") == 0
                           ? conflicts_over_data(profile)
                           : number_at(lock, formatted("aborts.%s", *cause));
        if (count > most) {
            main = *cause;
            most = count;
        }
    }
    return main;
}

/* Returns the profile with the prediction. */
static json_t *expect_agreement(const char *character, const char *cause, const char *advice)
{
    json_t *simulated = simulate(character), *answer = lock_named(simulated, "guard");
    struct prediction prediction = predict("", "characters", formatted("%s 4000", character));
    json_t *lock = lock_named(prediction.profile, "guard"), *predicted = json_at(lock, "predicted");
    double elided = number_at(answer, "commits") / number_at(answer, "acquisitions");
    double aborts = number_at(predicted, "aborted") / number_at(lock, "acquisitions");
    const char *predicted_cause = json_string_value(json_at(predicted, "cause")) ?: "none";
    cr_log_info("| `%s` | %.0f%% | %.0f%% | %.2f | %.2f | %s | %s | %.0f |", character,
                100 * elided, 100 * number_at(predicted, "elided"),
                number_at(answer, "aborted") / number_at(answer, "acquisitions"), aborts,
                main_cause(simulated, answer), predicted_cause, number_at(predicted, "sections"));

    cr_expect_leq(fabs(number_at(predicted, "elided") - elided), 0.15, "%s", prediction.run.err);
    cr_expect_str_eq(main_cause(simulated, answer), cause);
    cr_expect_str_eq(predicted_cause, cause, "%s", prediction.run.err);
    cr_expect_eq(number_at(predicted, "threads"), 4);
    expect_contains(text_at(predicted, "advice"), advice);
    cr_expect_str_eq(prediction.run.out, run_output(RUN(subject("characters"), character, "4000")));
    return prediction.profile;
}

static json_t *worst_abort_site(json_t *profile)
{
    return json_at(lock_named(profile, "guard"), "predicted.abort_sites.0");
}

static json_t *writer_of(json_t *conflict)
{
    bool by_aggressor = strcmp(text_at(conflict, "aggressor.access"), "write") == 0;
    return json_at(conflict, by_aggressor ? "aggressor" : "victim");
}

TestSuite(known_answer, .init = skip_without_names);

Test(known_answer, disjoint)
{
    json_t *profile = expect_agreement("disjoint", "none", "split it");
    cr_expect_lt(number_at(lock_named(profile, "guard"), "predicted.time_ratio"), 0.7);
    cr_expect_eq(number_at(lock_named(profile, "guard"), "predicted.same_data"), 0);
    cr_expect_eq(json_array_size(json_at(profile, "conflicts")), 0);
}

Test(known_answer, large_table)
{
    expect_agreement("large-table", "none", "split it");
}

Test(known_answer, small_table)
{
    json_t *conflict = json_at(expect_agreement("small-table", "conflict", ""), "conflicts.0");
    cr_expect(json_is_true(json_at(conflict, "many_lines")));
}

Test(known_answer, counter)
{
    json_t *conflict = json_at(expect_agreement("counter", "conflict", "same data"), "conflicts.0");
    cr_expect(json_is_false(json_at(conflict, "false_sharing")));
    cr_expect(json_is_true(json_at(conflict, "predicted")));
    cr_expect_str_eq(text_at(conflict, "object"), "table");
    cr_expect_str_eq(text_at(conflict, "lock"), "guard");
    expect_place(writer_of(conflict), "characters.c", "the write");
}

Test(known_answer, false_sharing)
{
    json_t *conflict =
        json_at(expect_agreement("false-sharing", "conflict", "align"), "conflicts.0");
    cr_expect(json_is_true(json_at(conflict, "false_sharing")));
    expect_contains(text_at(conflict, "object"), "packed");
    expect_place(writer_of(conflict), "characters.c", "the write");
}

Test(known_answer, beside_lock)
{
    json_t *profile = expect_agreement("beside-lock", "conflict", "the lock's own cache line");
    cr_expect_str_eq(text_at(profile, "conflicts.0.object"), "guard+56");
}

Test(known_answer, readers)
{
    json_t *lock = lock_named(expect_agreement("readers", "conflict", ""), "guard");
    cr_expect_geq(number_at(lock, "predicted.read_lines.p50"), 16);
    cr_expect_leq(number_at(lock, "predicted.read_lines.max"), 24);
    cr_expect_leq(number_at(lock, "predicted.write_lines.max"), 4);
}

Test(known_answer, system_call)
{
    json_t *site = worst_abort_site(expect_agreement("system-call", "other", "getppid()"));
    cr_expect_str_eq(text_at(site, "detail"), "syscall in getppid()");
    expect_place(site, "characters.c", "the call");
}

Test(known_answer, some_system_calls)
{
    expect_agreement("some-system-calls", "other", "getppid()");
}

Test(known_answer, too_large)
{
    json_t *profile = expect_agreement("too-large", "capacity", "more memory");
    expect_place(worst_abort_site(profile), "characters.c", "the overflow");
}

Test(known_answer, transfer)
{
    json_t *inner = lock_named(expect_agreement("transfer", "conflict", ""), "accounts");
    cr_expect_gt(number_at(inner, "predicted.elided"), 0.85);
}

Test(known_answer, allocate)
{
    expect_agreement("allocate", "none", "split it");
}

Test(known_answer, take_turns)
{
    expect_agreement("take-turns", "explicit", "hand work over");
}
