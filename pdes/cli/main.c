/* pdes_main(): prepare a model, run it, and report. */
#include <errno.h>
#include <string.h>

#include "job.h"
#include "support/flags.h"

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

static int enter_machine(struct job *job, char **argv)
{
    if (job->setup.htm.simulated && job->cluster != NULL)
        return setup_fail(&job->setup, STATUS_USAGE,
                          "--htm sim simulates a single node: run it without mpirun");
    return htm_enter(&job->setup.htm, argv) ? STATUS_DONE : STATUS_FAILED;
}

/* Files come last, or their names would move the model's data between simulated cache lines. */
static int prepare(struct job *job)
{
    interrupt_catch(false); /* a pipe or a terminal can keep these steps waiting for ever */
    int status = prepare_model(job);
    if (status == STATUS_DONE)
        status = setup_configure(&job->setup);
    if (status == STATUS_DONE && job->leading)
        status = files_open(&job->files, &job->setup);
    interrupt_catch(true);
    return status != STATUS_DONE && interrupt_requested() ? STATUS_INTERRUPTED : status;
}

static int serve(struct job *job, int argc, char **argv)
{
    pdes_setup_t *setup = &job->setup;
    int status = setup_read_arguments(setup, argc, argv);
    if (status == STATUS_DONE && setup->request == REQUEST_RUN)
        status = enter_machine(job, argv);
    if (status == STATUS_DONE && setup->request == REQUEST_RUN)
        status = prepare(job);
    status = pdes_cluster_agree(job->cluster, status, setup->message, sizeof setup->message);
    if (status != STATUS_DONE)
        return status;

    if (setup->request == REQUEST_RUN)
        return job_run(job);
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
    if (job.leading && (status == STATUS_FAILED || status == STATUS_USAGE) &&
        setup->message[0] != '\0')
        print_error("%s", setup->message);
    status = program_finish(status);

    files_destroy(&job.files);
    if (job.prepared && setup->program.release != NULL)
        setup->program.release(setup->data);
    /* A launcher kills the job when one rank fails, so none leaves before rank 0 has reported. */
    status = pdes_cluster_agree(job.cluster, status, setup->message, sizeof setup->message);
    pdes_cluster_leave(job.cluster);
    setup_destroy(setup);
    return status;
}
