#include "judge.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "libtsxlock/describe/describe.h"
#include "tools/common/lasting.h"
#include "tools/common/lock_counts.h"
#include "tools/common/stored.h"

/* A record's figures. With several jobs, each time is the slowest job's. */
struct reading {
    struct sample sample;
    double figures[FIGURE_CYCLES + 1];
    const json_t *result; /* the first job's, or NULL */
    bool simulated;
};

static void rule(struct sample *sample, enum outcome outcome, const char *reason)
{
    if (sample->outcome == OUTCOME_OK) {
        sample->outcome = outcome;
        sample->reason = phrase("%s", reason);
    }
}

/* A profile's complaint about TSXLOCK_BACKEND, if any lock may have run `auto` because of that. */
static const char *misspelling_in_result(const json_t *result)
{
    const char *warning = field_text(result, "backend_warning", NULL);
    FOR_EACH (lock, field_objects(result, "locks"))
        if (warning && field_is(lock, "requested", "auto"))
            return warning;
    return NULL;
}

/* The same for a command such as `env TSXLOCK_BACKEND={lock} ./app`, which may write no profile. */
static const char *misspelling_in_command(const struct invocation *invocation)
{
    static const char prefix[] = TSX_BACKEND_VARIABLE "=";
    struct complaint complaint;
    for (const char **word = invocation->words; *word; word++)
        if (strncmp(*word, prefix, strlen(prefix)) == 0 &&
            !tsx_check_backend_value(*word + strlen(prefix), &complaint))
            return phrase("%s", complaint.text);
    return NULL;
}

static void read_result(struct reading *reading, const json_t *result)
{
    double *figures = reading->figures;
    figures[FIGURE_SECONDS] = fmax(figures[FIGURE_SECONDS], field_number(result, "seconds"));
    figures[FIGURE_CYCLES] = fmax(figures[FIGURE_CYCLES], simulated_cycles(result));
    if (field_is(result, "stop_reason", "interrupted"))
        rule(&reading->sample, OUTCOME_FAILED, "it was interrupted");
    const char *misspelling = misspelling_in_result(result);
    if (misspelling)
        rule(&reading->sample, OUTCOME_REFUSED, misspelling);
    if (strcmp(field_text(result, "digest", ""), field_text(reading->result, "digest", "")) != 0)
        rule(&reading->sample, OUTCOME_FAILED,
             "jobs with the same settings gave different digests");
}

static struct reading read_record(const json_t *record)
{
    json_t *results = field_objects(record, "results");
    const json_t *result = json_array_get(results, 0);
    struct reading reading = {
        .sample = {.outcome = OUTCOME_OK,
                   .digest = field_text(result, "digest", NULL),
                   .threads = field_number(field_object(result, "config"), "threads"),
                   .efficiency = field_number(result, "efficiency"),
                   .peak_memory = field_number(record, "peak_memory"),
                   .locks = field_objects(result, "locks"),
                   .transactions = field_objects(result, "transactions"),
                   .unseen_share = field_number(unseen_code(result), "share"),
                   .warning = field_text(unseen_code(result), "warning", NULL)},
        .figures = {NAN, field_number(record, "wall_seconds"), NAN, NAN},
        .result = result,
        .simulated = is_simulated(result),
    };
    if (!field_is(record, "status", "ok"))
        rule(&reading.sample,
             field_is(record, "status", "refused") ? OUTCOME_REFUSED : OUTCOME_FAILED,
             field_text(record, "reason", "no reason was recorded"));
    FOR_EACH (each, results)
        read_result(&reading, each);
    /* The summary reads these later; a wrong type must show now, while its file is known. */
    lock_counts_total(reading.sample.locks);
    lock_counts_total(reading.sample.transactions);
    return reading;
}

static enum figure figure_for(const struct sweep *sweep, const struct reading *reading)
{
    if (sweep->figure != FIGURE_AUTO)
        return sweep->figure;
    if (reading->simulated)
        return FIGURE_CYCLES;
    return isnan(reading->figures[FIGURE_SECONDS]) ? FIGURE_WALL : FIGURE_SECONDS;
}

/* Why the run's figure cannot stand beside the sweep's others, or NULL. */
static const char *objection(const struct sweep *sweep, const struct reading *reading,
                             const struct invocation *invocation)
{
    enum figure figure = figure_for(sweep, reading);
    if (sweep->settled && reading->simulated != (figure == FIGURE_CYCLES))
        return "simulated and hardware figures do not compare: give each a sweep of its own";
    if (reading->simulated && figure != FIGURE_CYCLES)
        return "the host's time says nothing about a simulated run: use --figure cycles";
    if (!reading->simulated && figure == FIGURE_CYCLES)
        return "a run on hardware has no simulated cycles";
    if (reading->simulated && (invocation->jobs > 1 || invocation->load.count > 0))
        return "jobs and loads on the host do not reach the simulated machine";
    if (!(reading->figures[figure] >= 0))
        return figure == FIGURE_CYCLES ? "its result has no simulated cycles"
                                       : "its result has no seconds: use --figure wall";
    return NULL;
}

static void settle(struct sweep *sweep, const struct reading *reading)
{
    sweep->settled = true;
    sweep->figure = figure_for(sweep, reading);
    if (reading->simulated)
        sweep->simulated_machine = json_incref(field_object(reading->result, "machine"));
}

static void check_digest(struct sweep *sweep, size_t cell, uint64_t question, struct sample *sample)
{
    const char *key = phrase("%" PRIx64, question);
    json_t *first = json_object_get(sweep->digests, key);
    if (!first) {
        json_object_set_new(
            sweep->digests, key,
            json_pack("{ss sI}", "digest", sample->digest, "cell", (json_int_t)cell));
        return;
    }
    sweep->digests_compared++;
    if (field_is(first, "digest", sample->digest))
        return;
    sweep->digests_differing++;
    const char *name = cell_name(sweep->plan, (size_t)field_number(first, "cell"));
    rule(sample, OUTCOME_MISMATCH,
         phrase("its digest is %s, but %s gave %s", sample->digest, *name ? name : "the first run",
                field_text(first, "digest", "")));
}

const char *judge_record(struct sweep *sweep, size_t cell, size_t round, const json_t *record)
{
    struct reading reading = read_record(record);
    const char *damage = field_error();
    if (damage)
        return damage;
    if (!field_is(record, "kind", "run") || !field_text(record, "status", NULL))
        return "not the record of a run";

    struct invocation invocation = sweep_invocation(sweep->plan, cell, round);
    const char *reason =
        misspelling_in_command(&invocation) ?: objection(sweep, &reading, &invocation);
    if (reason)
        rule(&reading.sample, OUTCOME_REFUSED, reason);
    struct sample *sample = sample_of(sweep, cell, round);
    if (reading.sample.outcome != OUTCOME_OK) {
        *sample = (struct sample){.outcome = reading.sample.outcome,
                                  .reason = reading.sample.reason,
                                  .file = sample->file};
        return NULL;
    }

    if (!sweep->settled)
        settle(sweep, &reading);
    reading.sample.file = sample->file;
    *sample = reading.sample;
    sample->figure = reading.figures[sweep->figure];
    json_incref(sample->locks);
    json_incref(sample->transactions);
    if (sample->warning)
        sample->warning = phrase("%s", sample->warning);
    if (isnan(sample->threads))
        sample->threads = invocation.threads;
    if (sample->digest) {
        sample->digest = phrase("%s", sample->digest);
        check_digest(sweep, cell, invocation.question, sample);
    }
    return NULL;
}
