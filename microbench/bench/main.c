/* tsx-bench: characterizes a machine's transactional memory. */
#include "calibration/calibrate.h"
#include "libtsxlock/describe/describe.h"
#include "machine/describe.h"
#include "options.h"
#include "output/output.h"
#include "support/json.h"
#include "support/outfile.h"
#include "support/program.h"
#include "support/progress.h"
#include "validation/validate.h"

enum {
    SIMULATED_THREADS = 8 /* by default: each one costs the host as much time again */
};

/* Under --htm sim, each job has a fresh machine. */
struct job {
    struct bench *bench;
    const struct benchmark *benchmark;
    const char *htm;
};

static void survey(void *argument)
{
    struct job *job = argument;
    bench_survey(job->bench);
    job->htm = tsx_describe_htm();
}

static void run_benchmark(void *argument)
{
    const struct job *job = argument;
    bench_run(job->bench, job->benchmark);
}

static bool choose_threads(struct bench *bench)
{
    if (bench->threads > bench->cpus.count) {
        print_error("--threads: each thread needs a CPU, and there are %u", bench->cpus.count);
        return false;
    }
    if (bench->threads == 0) {
        bool capped = bench->support.simulated && bench->cpus.count > SIMULATED_THREADS;
        bench->threads = capped ? SIMULATED_THREADS : bench->cpus.count;
    }
    return true;
}

static json_t *start_result(const struct options *options, const char *htm, json_t *machine)
{
    const struct bench *bench = &options->bench;
    return json_pack("{s:i, s:s, s:s, s:s, s:O, s:{s:b, s:o, s:i, s:i}, s:b, s:[]}", "format", 1,
                     "kind", "bench", "version", TSX_VERSION_STRING, "htm", htm, "machine", machine,
                     "config", "smt", bench->smt, "trials",
                     bench->trials > 0 ? json_count(bench->trials) : json_null(), "threads",
                     (int)bench->threads, "first_cpu", bench->cpus.order[0], "complete", false,
                     "benchmarks");
}

static bool shows_results(const struct options *options)
{
    return !outfile_is_standard_output(options->json) &&
           !outfile_is_standard_output(options->csv) &&
           !outfile_is_standard_output(options->machine_file);
}

/* Whatever ends the run, the benchmarks that had finished are in the result. */
static int run_all(struct options *options, json_t *result)
{
    bool show = shows_results(options);
    for (size_t i = 0; i < options->chosen_count; i++) {
        fflush(stdout);
        struct job job = {.bench = &options->bench, .benchmark = options->chosen[i]};
        bool ran = htm_run(&options->htm, run_benchmark, &job);
        progress_clear();
        if (!ran)
            return STATUS_FAILED;

        json_t *benchmark = job.bench->result;
        if (interrupt_requested()) {
            json_decref(benchmark);
            return STATUS_INTERRUPTED;
        }
        json_array_append_new(json_object_get(result, "benchmarks"), benchmark);
        if (show)
            print_benchmark(stdout, job.benchmark, benchmark, options->htm.simulated);
    }
    if (show)
        print_closing(stdout, result);
    json_object_set_new(result, "complete", json_true());
    return STATUS_DONE;
}

static int run_validation(const struct options *options, json_t *result)
{
    json_t *validation = validate(&options->htm);
    if (validation == NULL)
        return interrupt_requested() ? STATUS_INTERRUPTED : STATUS_FAILED;
    json_array_append_new(json_object_get(result, "benchmarks"), validation);
    json_object_set_new(result, "complete", json_true());
    if (shows_results(options))
        print_validation(stdout, validation);

    if (json_is_true(json_object_get(validation, "met")))
        return STATUS_DONE;
    fflush(stdout);
    print_error("the simulated machine misses a target");
    return STATUS_FAILED;
}

static int write_csv(const char *path, const json_t *result)
{
    struct outfile file;
    int error = outfile_open(&file, path);
    if (error != 0)
        return error;
    print_csv(file.stream, result);
    return outfile_commit(&file);
}

static bool save(const struct options *options, json_t *result)
{
    int failures = 0;
    if (options->json != NULL)
        failures += report_write(options->json, json_write_file(options->json, result));
    if (options->csv != NULL)
        failures += report_write(options->csv, write_csv(options->csv, result));
    return failures == 0;
}

static bool can_write(const char *path)
{
    return path == NULL || report_write(path, outfile_check(path)) == STATUS_DONE;
}

static int make_result(struct options *options, const char *htm, json_t *machine)
{
    json_t *result = start_result(options, htm, machine);
    int status =
        options->task == TASK_VALIDATE ? run_validation(options, result) : run_all(options, result);

    /* A run that finished nothing leaves an earlier result file alone. */
    if (json_array_size(json_object_get(result, "benchmarks")) > 0 && !save(options, result))
        status = STATUS_FAILED;
    json_decref(result);
    return status;
}

int main(int argc, char **argv)
{
    static struct options options;
    options_parse(&options, argc, argv);
    if (!can_write(options.json) || !can_write(options.csv) || !can_write(options.machine_file))
        return STATUS_USAGE;

    struct job job = {.bench = &options.bench};
    if (!htm_enter(&options.htm, argv) || !htm_run(&options.htm, survey, &job))
        return STATUS_FAILED;
    if (!choose_threads(&options.bench))
        return STATUS_USAGE;
    struct complaint complaint;
    if (!tsx_check_backend_variable(&complaint))
        print_warning("%s; the benchmarks do not use it", complaint.text);

    interrupt_catch(true);
    json_t *machine = options.htm.simulated ? machine_describe_simulated(&options.htm.config)
                                            : tsx_describe_host();
    if (shows_results(&options))
        machine_print(stdout, machine);
    fflush(stdout);
    int status = options.task == TASK_CALIBRATE
                     ? calibrate(&options.htm, &options.bench, machine, options.machine_file)
                     : make_result(&options, job.htm, machine);
    json_decref(machine);
    return program_finish(status);
}
