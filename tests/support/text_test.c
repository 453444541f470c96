/* Text on its way to a terminal, a spreadsheet or a JSON file. */
#include "support/text.h"

#include <criterion/criterion.h>
#include <math.h>

#include "support/csv.h"
#include "support/json.h"
#include "support/run.h"

static const char *written_by(void (*write)(FILE *, const char *), const char *text)
{
    char *written;
    size_t size;
    FILE *stream = open_memstream(&written, &size);
    write(stream, text);
    fclose(stream);
    return keep(written);
}

Test(text, keeps_utf8_and_drops_what_a_terminal_would_obey)
{
    static const char *const cases[][2] = {
        {"Zürich 東京 \xf0\x9f\x94\x92", "Zürich 東京 \xf0\x9f\x94\x92"},
        {"\033[2J\r\n\x7f", "?[2J???"},
        {"\xc2\x9b", "??"},           /* CSI */
        {"\xc0\xaf", "??"},           /* overlong */
        {"\xed\xa0\x80", "???"},      /* a surrogate */
        {"\xf4\x90\x80\x80", "????"}, /* beyond Unicode */
        {"cut \xe6\x9d", "cut ??"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        cr_expect_str_eq(text_scrub(keep(strdup(cases[i][0]))), cases[i][1]);
        cr_expect_str_eq(written_by(text_print, cases[i][0]), cases[i][1]);
    }
}

Test(text, formats_numbers)
{
    const struct formatted texts[] = {format_count(999),        format_count(1000),
                                      format_count(UINT64_MAX), format_size(1023),
                                      format_size(3 << 19),     format_size(UINT64_MAX)};
    const char *const expected[] = {"999",        "1,000",   "18,446,744,073,709,551,615",
                                    "1023 bytes", "1.5 MiB", "16.0 EiB"};
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        cr_expect_str_eq(texts[i].text, expected[i]);
}

Test(csv, cells_stay_text)
{
    static const char *const cases[][2] = {
        {"plain", "plain"},
        {"a,b", "\"a,b\""},
        {"say \"x\"\n", "\"say \"\"x\"\"\n\""},
        {"=1+1", "'=1+1"},
        {" @x", "' @x"},
        {"-1+1", "'-1+1"},
        {"+f(1,2)", "\"'+f(1,2)\""},
        {"\t=1", "\"'\t=1\""},
        {"-1.5", "-1.5"},
        {"", ""},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        cr_expect_str_eq(written_by(csv_text, cases[i][0]), cases[i][1]);
}

Test(json, is_written_short_and_read_back_exactly)
{
    json_t *value =
        keep(json_pack("{s:[f,f,f,o], s:o, s:[{s:{}}]}", "reals", 0.1, 0.1 + 0.2, 2.0,
                       json_measured(NAN), "a\"b", json_text("caf\xe9\n"), "list", "empty"));
    const char *path = scratch_path("value.json");
    cr_assert_eq(json_write_file(path, value), 0);
    cr_expect_str_eq(read_file(path), "{\n"
                                      "  \"reals\": [0.1, 0.30000000000000004, 2.0, null],\n"
                                      "  \"a\\\"b\": \"caf\xef\xbf\xbd\\n\",\n"
                                      "  \"list\": [\n"
                                      "    {\n"
                                      "      \"empty\": {}\n"
                                      "    }\n"
                                      "  ]\n"
                                      "}\n");
    cr_expect(json_equal(parse_json(read_file(path)), value));
}
