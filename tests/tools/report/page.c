#include "page.h"

#include <string.h>

#include <criterion/criterion.h>

const char *result_file(const char *name, const char *kind, const char *members)
{
    char *text = keep(strdup(formatted("{'format': 1, 'kind': '%s', %s}", kind, members)));
    for (char *quote = text; (quote = strchr(quote, '\''));)
        *quote = '"';
    return scratch_file(name, text);
}

const char *page_for(const char *path)
{
    if (!find_program("gnuplot"))
        cr_skip_test("gnuplot is not installed");
    const struct run_options options = {.folder = scratch_folder()};
    return run_output(run_program(WORDS("tsx-report", path, "--out", "-"), &options));
}

const char *page_of(const char *kind, const char *members)
{
    return page_for(result_file("result.json", kind, members));
}

const char *plot_in(const char *page, const char *title)
{
    const char *start = strstr(page, formatted("<svg role=\"img\" aria-label=\"%s\"", title));
    cr_assert_not_null(start, "no plot is called \"%s\"", title);
    return keep(strndup(start, (size_t)(strstr(start, "</svg>") - start)));
}

void expect_lacks(const char *text, const char *part)
{
    cr_expect_null(strstr(text, part), "found \"%s\"", part);
}
