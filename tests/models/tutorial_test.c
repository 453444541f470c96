/* Runs the commands of docs/writing-a-model.md on the programs that were built from it. */
#include <string.h>

#include <criterion/criterion.h>

#include "support/run.h"

#define PROMPT "$ ./"

static const char *output_of(const char *command)
{
    const char *words[16] = {0};
    char *rest = keep(strdup(command));
    words[0] = formatted("%s/%s", TUTORIAL_PROGRAMS, strsep(&rest, " "));
    for (size_t count = 1; rest && count < 15; count++)
        words[count] = strsep(&rest, " ");
    struct run run = run_program(words, &(struct run_options){.folder = scratch_folder()});
    return formatted("%s%s", run.out, run.err);
}

Test(tutorial, each_command_prints_the_lines_that_the_page_shows)
{
    char *page = keep(strdup(read_file(TUTORIAL_PAGE)));
    const char *output = NULL;
    int lines_checked = 0;
    for (const char *line; (line = strsep(&page, "\n"));) {
        if (strncmp(line, PROMPT, strlen(PROMPT)) == 0) {
            output = output_of(line + strlen(PROMPT));
        } else if (strcmp(line, "```") == 0) {
            output = NULL;
        } else if (output) {
            expect_contains(output, line);
            lines_checked++;
        }
    }
    cr_expect_geq(lines_checked, 5);
    cr_expect_gt(count_occurrences(read_file(scratch_path("parts.csv")), "\n"), 9000);
}

Test(tutorial, the_line_agrees_with_queueing_theory)
{
    json_t *result = parse_json(output_of("line --sync sequential --json -"));
    cr_expect_float_eq(number_at(result, "results.mean_time"), 19.5, 0.8);
}
