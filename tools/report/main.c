/* tsx-report: result files as one page, with plots and advice. */
#include <errno.h>
#include <string.h>

#include "inputs.h"
#include "support/flags.h"
#include "support/outfile.h"
#include "support/program.h"
#include "support/progress.h"
#include "tools/common/stored.h"

enum key {
    KEY_OUT = 256,
    KEY_TITLE,
    KEY_PLOTS,
};

static const struct argp_option flags[] = {
    {"out", KEY_OUT, "FILE", 0, "Write the page here (report.html); - for standard output", 0},
    {"title", KEY_TITLE, "TEXT", 0, "The page's title", 0},
    {"plots", KEY_PLOTS, "DIR", 0, "Also save each plot here, as an SVG file", 0},
    {0},
};

static const char description[] =
    "Turn result files into one self-contained HTML page, with plots and advice.\v"
    "It reads what tsx-pdes, tsx-bench, tsx-sweep, tsx-info, tsx-run and the profile library "
    "write. A folder stands for every .json file in and below it. The plots need gnuplot.\n\n"
    "Examples:\n"
    "  tsx-bench --htm sim --json bench.json && tsx-report bench.json\n"
    "  tsx-sweep --out hay --ready hay --htm sim && tsx-report hay --out hay.html\n"
    "  tsx-report results/ profile.json --plots figures --out report.html";

struct request {
    const char *out, *title, *plots;
    char **paths;
    int path_count;
};

static error_t parse_flag(int key, char *text, struct argp_state *state)
{
    struct request *request = state->input;
    switch (key) {
    case KEY_OUT:
        request->out = text;
        return 0;
    case KEY_TITLE:
        request->title = text;
        return 0;
    case KEY_PLOTS:
        request->plots = text;
        return 0;
    case ARGP_KEY_ARGS:
        request->paths = state->argv + state->next;
        request->path_count = state->argc - state->next;
        return 0;
    case ARGP_KEY_NO_ARGS:
        argp_error(state, "name at least one result file or folder");
        return 0;
    default:
        return ARGP_ERR_UNKNOWN;
    }
}

static int load_inputs(const struct request *request, struct input **inputs)
{
    bool sound = true;
    for (int i = 0; i < request->path_count; i++)
        sound &= inputs_add(inputs, request->paths[i]);
    for (const struct input *input = *inputs; input && sound; input = input->next) {
        sound = !outfile_replaces(request->out, input->path);
        if (!sound)
            print_error("--out would replace the result file %s", input->path);
    }
    return sound ? STATUS_DONE : STATUS_USAGE;
}

static const char *source_of(const struct input *input)
{
    const json_t *machine = field_object(input->result, "machine");
    double cpus = field_number(machine, "cpus");
    return joined(
        input->path, " · ",
        joined(field_text(machine, "cpu", NULL), ", ",
               cpus > 0 ? phrase("%s CPU%s", as_count(cpus), cpus == 1 ? "" : "s") : NULL));
}

static int fill_page(struct page *page, const struct input *inputs)
{
    json_t *simulations = json_array();
    for (const struct input *input = inputs; input; input = input->next)
        if (input->section == simulation_section)
            json_array_append(simulations, input->result);
    comparison_sections(page, simulations);
    json_decref(simulations);
    field_error(); /* Each file's own section meets the same fault, and knows its name. */

    int status = STATUS_DONE;
    for (const struct input *input = inputs; input; input = input->next) {
        if (progress_due())
            progress_show("drawing %s", input->path);
        input->section(page, input->result, source_of(input));
        page_properties(page, field_object(input->result, "machine"), "Machine");
        progress_clear();
        const char *error = field_error();
        if (error) {
            print_error("%s: %s", input->path, error);
            status = STATUS_USAGE;
        }
        if (interrupt_requested())
            return STATUS_INTERRUPTED;
    }
    return status;
}

static int save_plots(const char *folder, json_t *pictures)
{
    if (mkdir(folder, 0777) != 0 && errno != EEXIST)
        return report_write(folder, errno);
    int status = STATUS_DONE;
    FOR_EACH_KEY (name, pictures) {
        const char *path = phrase("%s/%s.svg", folder, name);
        struct outfile file;
        int error = outfile_open(&file, path);
        if (error == 0) {
            fputs(field_text(pictures, name, ""), file.stream);
            error = outfile_commit(&file);
        }
        status = report_write(path, error);
        if (status != STATUS_DONE)
            break;
    }
    return status;
}

static int write_report(const struct request *request, const struct input *inputs)
{
    struct outfile file;
    if (report_write(request->out, outfile_open(&file, request->out)) != STATUS_DONE)
        return STATUS_USAGE;
    struct page page;
    page_open(&page);
    int status = fill_page(&page, inputs);
    if (status == STATUS_DONE && request->plots)
        status = save_plots(request->plots, page.pictures);
    page_close(&page, request->title, status == STATUS_DONE ? file.stream : NULL);
    if (status == STATUS_DONE)
        status = report_write(request->out, outfile_commit(&file));
    outfile_discard(&file);
    if (status == STATUS_DONE && page.plot_error) {
        print_error("%s lacks plots: %s", request->out, page.plot_error);
        return STATUS_FAILED;
    }
    return status;
}

int main(int argc, char **argv)
{
    lasting_start();
    struct request request = {.out = "report.html", .title = "tsxlock report"};
    const struct argp parser = {
        .options = flags, .parser = parse_flag, .args_doc = "DIR_OR_FILE...", .doc = description};
    flags_parse(&parser, argc, argv, 0, &request);

    struct input *inputs = NULL;
    int status = load_inputs(&request, &inputs);
    interrupt_catch(true);
    if (status == STATUS_DONE)
        status = write_report(&request, inputs);
    inputs_free(inputs);
    return program_finish(status);
}
