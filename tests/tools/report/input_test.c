/* Which files tsx-report reads, and how it turns the others down. */
#include <string.h>
#include <sys/stat.h>

#include <criterion/criterion.h>

#include "page.h"

static struct run report(const char *path)
{
    return RUN("tsx-report", path, "--out", scratch_path("page.html"));
}

static const char *good_file(const char *name)
{
    return result_file(name, "profile", "'program': 'café', 'locks': [], 'later': {'key': [1]}");
}

Test(input, a_bad_file_is_named_and_the_old_page_stays)
{
    static const struct {
        const char *text, *error;
    } cases[] = {
        {"", "bad.json: it is empty"},
        {"{\n\"format\": 1,\n\"kind", "bad.json:3: not JSON"},
        {"[1]", "bad.json: not a result file"},
        {"{\"format\": 2, \"kind\": \"bench\"}", "format 2 is from a newer tsxlock"},
        {"{\"format\": 1, \"kind\": \"recipe\"}", "cannot report a \"recipe\""},
        {"{\"format\": 1, \"kind\": \"run\", \"reason\": \"timed out\"}", "no result: timed out"},
        {"{\"format\": 1, \"kind\": \"bench\"}", "lacks \"benchmarks\""},
        {"{\"format\": 1, \"kind\": \"sweep\", \"cells\": [3]}", "\"cells\" should be a list"},
        {"{\"format\": 1, \"kind\": \"simulation\", \"events\": {\"committed\": \"9\"}}",
         "bad.json: \"committed\" should be a number"},
    };
    scratch_file("page.html", "old");
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        expect_failure(report(scratch_file("bad.json", cases[i].text)), 2, cases[i].error);
    expect_failure(report(scratch_path("absent")), 2, "absent: No such file");
    cr_expect_str_eq(read_file(scratch_path("page.html")), "old");
    cr_expect_eq(count_files(scratch_folder()), 2);
}

Test(input, a_resaved_file_reads_like_the_clean_one)
{
    const char *path = good_file("result.json"), *clean = page_for(path);
    const char *latin =
        "{\"format\": 1,\r\n\"kind\": \"profile\",\r\n\"program\": \"caf\xe9\", \"locks\": []}\r\n";
    char wide[256] = "\xff\xfe";
    for (size_t i = 0; latin[i]; i++)
        wide[2 + 2 * i] = latin[i];
    cr_expect_str_eq(page_for(scratch_file("result.json", latin)), clean);
    expect_contains(report(path).err, "reading it as Windows-1252");
    cr_expect_str_eq(page_for(scratch_bytes("result.json", wide, 2 + 2 * strlen(latin))), clean);
    cr_expect_str_empty(report(path).err);
}

Test(input, a_whole_number_that_was_saved_with_a_point_keeps_its_digits)
{
    expect_contains(page_of("simulation", "'events': {}, 'config': {'seed': 1131072.0}"),
                    "<dd>1131072</dd>");
}

Test(input, a_folder_gives_each_result_once)
{
    expect_failure(report(scratch_folder()), 2, "found no result file");
    mkdir(scratch_path("inner"), 0777);
    expect_failure(RUN("tsx-report", good_file("a.json"), scratch_path("inner"), "--out", "-"), 2,
                   "found no result file");
    good_file("inner/B.JSON");
    scratch_file("._a.json", "resource fork");
    scratch_file("notes.txt", "notes");
    scratch_file("package.json", "{}");
    struct run run = RUN("tsx-report", scratch_folder(), scratch_path("a.json"), "--out", "-");
    cr_expect_eq(count_occurrences(run_output(run), "<section"), 2);
    expect_contains(run.err, "package.json: not a result file");

    scratch_file("inner/cut.json", "{");
    expect_failure(report(scratch_folder()), 2, "cut.json:1:");
}

Test(input, a_run_of_a_sweep_is_reported_as_its_result)
{
    expect_contains(
        page_of("run", "'results': [{'kind': 'simulation', 'model': 'pcs', 'events': {}}]"),
        "<h2>pcs</h2>");
}

Test(output, never_replaces_an_input)
{
    const char *path = good_file("result.json"), *before = read_file(path);
    expect_failure(RUN("tsx-report", path, "--out", path), 2, "would replace");
    cr_expect_str_eq(read_file(path), before);
    expect_failure(RUN("tsx-report", path, "--out", scratch_path("absent/page.html")), 2,
                   "cannot write");
}

Test(output, without_gnuplot_has_the_tables_and_says_so)
{
    const char *path =
        result_file("result.json", "profile", "'locks': [{'name': 'a', 'wait_seconds': 2}]");
    const struct run_options options = {.environment =
                                            WORDS(formatted("PATH=%s", scratch_folder()))};
    struct run run = run_program(WORDS("tsx-report", path, "--out", "-"), &options);
    expect_failure(run, 1, "gnuplot is not on PATH");
    expect_contains(run.out, ">2.00 s</td>");
}
