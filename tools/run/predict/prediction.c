#include "prediction.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "../recording.h"
#include "advice.h"
#include "libtsxlock/describe/describe.h"
#include "machine/describe.h"
#include "support/json.h"
#include "support/process.h"
#include "tally.h"
#include "tools/common/figures.h"
#include "tools/common/lasting.h"
#include "tools/common/stored.h"

/* The bursts are replayed in three rounds.
 *
 * The few sections of a rare lock that a burst has caught would outweigh all its strays, so those
 * come first. And a replay is short, so that threads which rarely lock may need to be hurried. */
static const struct round {
    bool has_strays, has_bursts;
    enum pace pace;
    double seconds; /* of processor time, after which no further replay begins */
} rounds[] = {
    {true, false, PACE_TRUE, 0.2},
    {false, true, PACE_TRUE, 0.7},
    {true, true, PACE_HURRIED, 0.2},
};

static const double longest_replay = 60; /* by the clock */

/* Of a lock's acquisitions, that were elided in the replay but could not be traced to their end. */
static const double few_in_doubt = 0.1, most_in_doubt = 0.5;

struct predictor {
    struct sorted_sample sample;
    const tsx_sim_config_t *machine;
    const char *replayer;
    double seconds;          /* that the replays have taken */
    size_t sections, bursts; /* that were replayed */
    const char *failure;     /* of the last replay that failed */
};

const char *prediction_obstacle(void)
{
    if (TSX_SIM_MISSING[0] != '\0')
        return "this build has no simulated machine, which " TSX_SIM_MISSING;
    return TSX_HAVE_ZYDIS ? NULL : "this build has no Zydis, which decodes instructions";
}

/* Returns NULL, or why it failed. */
static const char *run_replayer(struct predictor *predictor, int file)
{
    const char *const arguments[] = {predictor->replayer, path_of(file), NULL};
    process_t process;
    int error =
        process_run(&process, &(process_spec_t){.arguments = arguments, .timeout = longest_replay});
    const char *failure = NULL;
    if (error != 0) {
        failure = phrase("cannot start %s: %s", predictor->replayer, strerror(error));
    } else if (!process_succeeded(&process)) {
        char ending[128];
        process_describe(&process, ending, sizeof ending);
        failure =
            joined(phrase("the replay %s", ending), ": ",
                   phrase("%.*s", (int)strcspn(process.errors.text, "\n"), process.errors.text));
    }
    predictor->seconds += process.usage.cpu_seconds;
    process_free(&process);
    return failure;
}

static bool replay_burst(struct predictor *predictor, const struct burst *burst, enum pace pace)
{
    int file = memfd_create("tsx-replay", MFD_CLOEXEC);
    struct replay *replay =
        file >= 0 && ftruncate(file, sizeof *replay) == 0
            ? mmap(NULL, sizeof *replay, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0)
            : MAP_FAILED;
    const char *failure = NULL;
    if (replay == MAP_FAILED) {
        failure = phrase("no memory for the replay: %s", strerror(errno));
    } else {
        struct lock *locks[REPLAY_CLASSES];
        replay->script.machine = *predictor->machine;
        write_script(&replay->script, locks, &predictor->sample, burst, pace);
        failure = run_replayer(predictor, file);
        if (failure == NULL)
            tally_replay(&predictor->sample, burst, replay, locks);
        munmap(replay, sizeof *replay);
    }
    if (file >= 0)
        close(file);
    predictor->failure = failure ?: predictor->failure;
    return failure == NULL;
}

static bool has_open_lock(const struct profile *profile, const struct burst *burst)
{
    for (size_t i = 0; i < burst->section_count; i++) {
        if (!lock_taken(profile, burst->sections[i].events)->tally->is_closed)
            return true;
    }
    return false;
}

static void replay_round(struct predictor *predictor, const struct round *round)
{
    const struct sorted_sample *sample = &predictor->sample;
    double deadline = predictor->seconds + round->seconds;
    for (size_t i = 0; i < sample->burst_count && predictor->seconds < deadline; i++) {
        const struct burst *burst = &sample->bursts[i];
        if (!(is_of_strays(burst) ? round->has_strays : round->has_bursts) ||
            !has_open_lock(sample->profile, burst) ||
            !replay_burst(predictor, burst, round->pace) || round->pace == PACE_HURRIED)
            continue;
        tally_sections(sample, burst);
        predictor->sections += burst->section_count;
        predictor->bursts++;
    }
}

static void replay_all(struct predictor *predictor)
{
    const struct profile *profile = predictor->sample.profile;
    struct lock *const *const end = profile->locks + profile->lock_count;
    for (struct lock *const *lock = profile->locks; lock < end; lock++)
        (*lock)->tally = lasting_array(1, sizeof(struct tally));

    replay_round(predictor, &rounds[0]);
    for (struct lock *const *lock = profile->locks; lock < end; lock++)
        (*lock)->tally->is_closed = (*lock)->tally->sections >= ENOUGH_SECTIONS &&
                                    is_rare(&predictor->sample, (*lock)->counts[COUNT_DONE]);

    replay_round(predictor, &rounds[1]);
    for (struct lock *const *lock = profile->locks; lock < end; lock++) {
        struct tally *tally = (*lock)->tally;
        tally->is_closed =
            tally->sections < ENOUGH_SECTIONS || tally->replayed.runs >= ENOUGH_SECTIONS;
        if (!tally->is_closed)
            tally->replayed = (struct replayed){0};
    }
    replay_round(predictor, &rounds[2]);
}

/* An upper bound. A section that was cut short may still have shown that it aborts. */
static double share_in_doubt(const struct tally *tally)
{
    return fmin((double)tally->cut / (double)tally->sections,
                tally->replayed.commits / tally->replayed.acquisitions);
}

static const char *why_unavailable(const struct lock *lock)
{
    const struct tally *tally = lock->tally;
    if (lock->crosses_processes)
        return "a replay has the threads of one process, and several may share this lock";
    if (tally->sections < ENOUGH_SECTIONS)
        return phrase("too few sections were traced (under %d)", ENOUGH_SECTIONS);
    if (tally->replayed.runs < ENOUGH_SECTIONS)
        return "too few sections came up in the replay";
    return share_in_doubt(tally) > most_in_doubt ? "most sections could not be traced to their end"
                                                 : NULL;
}

static json_t *describe_unavailable(const struct lock *lock, const char *reason)
{
    uint64_t unknown[TSX_ABORT_CAUSES];
    memset(unknown, 0xff, sizeof unknown);
    return json_pack("{s:o, s:s, s:n, s:n, s:n, s:o, s:n, s:n, s:n, s:n, s:n, s:n, s:n, s:n}",
                     "sections", json_count(lock->tally->sections), "reason", reason, "threads",
                     "elided", "aborted", "aborts", tsx_describe_aborts(unknown), "read_lines",
                     "write_lines", "seconds", "time_ratio", "abort_sites", "same_data", "cause",
                     "advice");
}

static json_t *describe_lines(const struct histogram *lines)
{
    return json_pack("{s:o, s:o}", "p50", json_count(histogram_percentile(lines, 500)), "max",
                     json_count(lines->largest));
}

static json_t *describe_available(const struct tally *tally, double scale, double hertz)
{
    const struct replayed *replayed = &tally->replayed;
    uint64_t aborts[TSX_ABORT_CAUSES], aborted = 0;
    for (int cause = 0; cause < TSX_ABORT_CAUSES; cause++)
        aborted += aborts[cause] = (uint64_t)round(replayed->aborts[cause] * scale);
    json_t *seconds = json_object();
    for (int i = 0; i < CONTENDERS; i++)
        json_object_set_new(seconds, tsx_backend_name(contender_backends[i]),
                            json_real(replayed->cycles[i] / replayed->acquisitions / hertz));
    return json_pack("{s:o, s:n, s:o, s:f, s:o, s:o, s:o, s:o, s:o, s:f, s:o}", "sections",
                     json_count(tally->sections), "reason", "threads", json_count(tally->threads),
                     "elided", fmin(replayed->commits / replayed->acquisitions, 1), "aborted",
                     json_count(aborted), "aborts", tsx_describe_aborts(aborts), "read_lines",
                     describe_lines(&tally->lines[0]), "write_lines",
                     describe_lines(&tally->lines[1]), "seconds", seconds, "time_ratio",
                     replayed->cycles[CONTENDER_RTM] / replayed->cycles[CONTENDER_MUTEX],
                     "abort_sites", rank_findings(replayed->abort_sites, scale));
}

/* Its conflicts join the others. */
static json_t *describe_lock(const struct predictor *predictor, const struct lock *lock,
                             json_t *all_conflicts)
{
    const char *reason = why_unavailable(lock);
    if (reason != NULL)
        return describe_unavailable(lock, reason);
    const struct tally *tally = lock->tally;
    double acquisitions = (double)lock->counts[COUNT_DONE];
    double scale = acquisitions / tally->replayed.acquisitions;
    json_t *predicted = describe_available(tally, scale, predictor->machine->megahertz * 1e6);
    json_object_set_new(predicted, "same_data",
                        json_measured(share_of(tally->sharing_pairs, tally->pairs)));
    json_t *conflicts = rank_findings(tally->replayed.conflicts, scale);
    add_advice(predicted, acquisitions, tally->replayed.failures * scale, conflicts);
    json_array_extend(all_conflicts, conflicts);
    json_decref(conflicts);

    if (share_in_doubt(tally) > few_in_doubt)
        profile_add_limit(predictor->sample.profile,
                          "%.0f%% of the sections of %s could not be traced to their end, so "
                          "fewer may be elided than is predicted.",
                          100 * (double)tally->cut / (double)tally->sections, lock->name);
    return predicted;
}

void add_prediction(const struct profile *profile)
{
    const tsx_sim_config_t *machine = &profile->run->machine;
    struct predictor predictor = {
        sort_sample(profile), machine,
        .replayer = find_part(TSX_SIM_TWINS "/tsx-replay", "../libexec/tsxlock/tsx-replay")};
    replay_all(&predictor);

    json_t *conflicts = json_array();
    for (size_t i = 0; i < profile->lock_count; i++)
        json_object_set_new(profile->locks[i]->json, "predicted",
                            describe_lock(&predictor, profile->locks[i], conflicts));
    json_object_set_new(profile->document, "conflicts", conflicts);

    const char *reason = NULL;
    if (predictor.bursts == 0)
        reason = predictor.failure ?: "the program took too few locks for any to be traced";
    else if (predictor.failure != NULL)
        profile_add_limit(profile, "Some traced sections are left out: %s.", predictor.failure);
    if (recorded_flag(&predictor.sample.raw->is_full))
        profile_add_limit(profile, "The sample was full before the run ended, so the prediction "
                                   "leaves out what came later.");
    json_object_set_new(profile->document, "prediction",
                        json_pack("{s:o, s:o, s:o, s:o}", "machine",
                                  machine_describe_simulated(machine), "sections",
                                  json_count(predictor.sections), "bursts",
                                  json_count(predictor.bursts), "reason", json_text(reason)));
}
