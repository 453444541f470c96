/* pdes_main(): prepare a model, run it, and report. Rank 0 alone prints and writes files. */
#include <errno.h>
#include <string.h>

#include "describe/describe.h"
#include "flag.h"
#include "result.h"
#include "setup.h"
#include "support/flags.h"
#include "support/json.h"
#include "support/outfile.h"
#include "support/progress.h"
#include "support/text.h"

struct job {
    pdes_setup_t setup;
    pdes_cluster_t *cluster;
    bool leading;  /* this is rank 0 */
    bool prepared; /* so the model is owed its `release` */

    struct outfile output;
    int output_error;
    json_t *locks; /* NULL once memory has run out */
    double started;
};

static int cannot_write(pdes_setup_t *setup, int status, const char *path, int error)
{
    return setup_fail(setup, status, "cannot write %s: %s",
                      strcmp(path, "-") == 0 ? "to standard output" : path, strerror(error));
}

/* Any other text on the command line may be the name of an input, or of another output. */
static int check_destination(pdes_setup_t *setup, const char *name, const char *const *path)
{
    if (*path == NULL)
        return STATUS_DONE;
    if (outfile_replaces(*path, setup->file))
        return setup_fail(setup, STATUS_USAGE, "--%s would replace the input file %s", name, *path);
    for (const struct flag *flag = setup->flags; flag < setup->flags + setup->flag_count; flag++) {
        const char *const *other = flag_variable(flag);
        if (flag->type != FLAG_TEXT || !flag->given || other == path)
            continue;
        if (outfile_replaces(*path, *other) ||
            (flag->group == GROUP_FILES && outfile_is_standard_output(*path) &&
             outfile_is_standard_output(*other)))
            return setup_fail(setup, STATUS_USAGE, "--%s and --%s name the same file, %s", name,
                              flag->name, *path);
    }
    int error = outfile_check(*path);
    return error == 0 ? STATUS_DONE : cannot_write(setup, STATUS_USAGE, *path, error);
}

static int prepare_model(struct job *job)
{
    pdes_setup_t *setup = &job->setup;
    setup->model = (pdes_model_t){.size = sizeof setup->model, .data = setup->data};
    job->prepared = true;
    int error = setup->program.prepare(setup->data, setup, &setup->model);
    if (error == 0)
        return STATUS_DONE;
    if (error == ENOMEM)
        return setup_out_of_memory(setup);
    if (setup->message[0] == '\0')
        setup_fail(setup, STATUS_USAGE, "cannot prepare the model: %s", strerror(error));
    return STATUS_USAGE;
}

static int prepare(struct job *job)
{
    pdes_setup_t *setup = &job->setup;
    const struct settings *settings = &setup->settings;
    int status = STATUS_DONE;
    interrupt_catch(true);
    if (job->leading)
        status = check_destination(setup, "json", &settings->json_path);
    if (job->leading && status == STATUS_DONE)
        status = check_destination(setup, "output", &settings->output_path);
    if (status == STATUS_DONE)
        status = prepare_model(job);
    if (status == STATUS_DONE)
        status = setup_configure(setup);
    if (status != STATUS_DONE || !job->leading || settings->output_path == NULL)
        return status;
    int error = outfile_open(&job->output, settings->output_path);
    return error == 0 ? STATUS_DONE
                      : cannot_write(setup, STATUS_USAGE, settings->output_path, error);
}

static int take_record(const pdes_record_t *record, void *context)
{
    struct job *job = context;
    const pdes_program_t *program = &job->setup.program;
    FILE *stream = job->output.stream;
    errno = 0;
    if (program->record != NULL)
        job->output_error = program->record(job->setup.data, record, stream);
    else if (record != NULL && stream != NULL)
        fwrite(record->bytes, 1, record->size, stream);
    if (job->output_error == 0 && stream != NULL && ferror(stream))
        job->output_error = errno != 0 ? errno : EIO;
    return job->output_error;
}

static bool take_progress(const pdes_progress_t *progress, void *context)
{
    const struct job *job = context;
    if (job->leading && !job->setup.settings.quiet && progress_due()) {
        double end = job->setup.resolved.end;
        char share[48] = "";
        if (isfinite(end) && end > 0)
            snprintf(share, sizeof share, " of %g (%.0f%%)", end,
                     100 * fmin(progress->time / end, 1));
        progress_show("time %g%s, %s events in %.0f s", progress->time, share,
                      format_count(progress->committed).text, monotonic_seconds() - job->started);
    }
    return !interrupt_requested();
}

static void take_locks(const tsx_stats_t *stats, void *context)
{
    struct job *job = context;
    if (json_array_append_new(job->locks, tsx_describe_lock(stats)) != 0) {
        json_decref(job->locks);
        job->locks = NULL;
    }
}

/* A model that fails keeps the output that it committed, which may show why it failed. */
static int finish_output(struct job *job, int run_error)
{
    pdes_setup_t *setup = &job->setup;
    if (run_error == 0)
        take_record(NULL, job);
    if (job->output_error != 0) {
        bool ours = job->output.stream != NULL && ferror(job->output.stream);
        const char *path = ours ? setup->settings.output_path : "the model's output";
        return cannot_write(setup, STATUS_FAILED, path, job->output_error);
    }
    if (job->output.stream == NULL || (run_error != 0 && run_error != ECANCELED))
        return STATUS_DONE;
    int error = outfile_commit(&job->output);
    return error == 0 ? STATUS_DONE
                      : cannot_write(setup, STATUS_FAILED, setup->settings.output_path, error);
}

static int report(struct job *job, const pdes_result_t *result)
{
    pdes_setup_t *setup = &job->setup;
    const struct settings *settings = &setup->settings;
    json_t *document = result_document(setup, result, job->locks);
    if (document == NULL)
        return setup_out_of_memory(setup);

    /* The file comes first, so that it exists even if nobody reads the summary. */
    int error = settings->json_path != NULL ? json_write_file(settings->json_path, document) : 0;
    if (!settings->quiet && !outfile_is_standard_output(settings->json_path))
        print_summary(outfile_is_standard_output(settings->output_path) ? stderr : stdout,
                      document);
    json_decref(document);
    return error == 0 ? STATUS_DONE
                      : cannot_write(setup, STATUS_FAILED, settings->json_path, error);
}

static int run(struct job *job)
{
    pdes_setup_t *setup = &job->setup;
    pdes_config_t config = setup->settings.config;
    config.context = job;
    config.progress = take_progress;
    config.locks = take_locks;
    if (setup->program.record != NULL || setup->settings.output_path != NULL)
        config.output = take_record;
    job->locks = json_array();
    job->started = monotonic_seconds();
    if (job->leading)
        setup_print_warnings(setup);

    pdes_result_t result = PDES_RESULT_INIT;
    int error = pdes_run(&setup->model, &config, &result);
    progress_clear();

    int status = job->leading ? finish_output(job, error) : STATUS_DONE;
    if (status == STATUS_DONE && error != 0)
        return setup_fail(setup, error == EINVAL ? STATUS_USAGE : STATUS_FAILED, "%s",
                          result.error);
    if (status == STATUS_DONE && job->leading)
        status = report(job, &result);
    if (status == STATUS_DONE && result.stop_reason == PDES_STOP_INTERRUPTED)
        return STATUS_INTERRUPTED;
    return status;
}

static int serve(struct job *job, int argc, char **argv)
{
    pdes_setup_t *setup = &job->setup;
    int status = setup_read_arguments(setup, argc, argv);
    if (status == STATUS_DONE && setup->request == REQUEST_RUN)
        status = prepare(job);
    status = pdes_cluster_agree(job->cluster, status, setup->message, sizeof setup->message);
    if (status != STATUS_DONE)
        return status;

    if (setup->request == REQUEST_RUN)
        return run(job);
    if (job->leading && setup->request == REQUEST_HELP)
        setup_print_help(setup);
    else if (job->leading)
        print_version();
    return STATUS_DONE;
}

int pdes_main(int argc, char **argv, const pdes_program_t *const *programs, size_t count)
{
    struct job job = {
        .setup = {.programs = programs,
                  .program_count = count,
                  .settings.config = PDES_CONFIG_INIT},
    };
    pdes_setup_t *setup = &job.setup;
    program_start();
    if (pdes_cluster_join(&job.cluster, setup->message, sizeof setup->message) != 0) {
        print_error("%s", setup->message);
        return STATUS_FAILED;
    }
    job.leading = pdes_cluster_rank(job.cluster) == 0;
    setup->settings.config.cluster = job.cluster;
    setup->settings.config.lock_statistics = true;

    int status = serve(&job, argc, argv);
    if (job.leading && (status == STATUS_FAILED || status == STATUS_USAGE))
        print_error("%s", setup->message);
    status = program_finish(status);

    outfile_discard(&job.output);
    if (job.prepared && setup->program.release != NULL)
        setup->program.release(setup->data);
    json_decref(job.locks);
    /* A launcher kills the job when one rank fails, so none leaves before rank 0 has reported. */
    status = pdes_cluster_agree(job.cluster, status, setup->message, sizeof setup->message);
    pdes_cluster_leave(job.cluster);
    setup_destroy(setup);
    return status;
}
