#include <errno.h>
#include <iconv.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include <criterion/criterion.h>

#include <pdes/text.h>

#include "support/run.h"

#define BYTES(literal) pdes_text_from_memory("in", literal, sizeof(literal) - 1)

static pdes_text_t *reading(const char *contents)
{
    return pdes_text_from_memory("in", contents, strlen(contents));
}

/* Each closes the reader. */
static void expect_contents(pdes_text_t *text, const char *expected)
{
    size_t size;
    cr_expect_str_empty(pdes_text_error(text));
    cr_expect_str_eq(pdes_text_contents(text, &size), expected);
    cr_expect_eq(size, strlen(expected));
    pdes_text_close(text);
}

static void expect_error(pdes_text_t *text, const char *part)
{
    cr_expect_eq(pdes_text_status(text), EINVAL, "no failure with: %s", part);
    expect_contains(pdes_text_error(text), part);
    cr_expect_null(pdes_text_token(text));
    pdes_text_close(text);
}

static pdes_text_t *encoded(const char *contents, const char *encoding)
{
    char utf8[64], bytes[256];
    char *in = utf8, *out = bytes;
    size_t size = (size_t)snprintf(utf8, sizeof utf8, "%s", contents), room = sizeof bytes;
    iconv_t converter = iconv_open(encoding, "UTF-8");
    cr_assert_eq(iconv(converter, &in, &size, &out, &room), 0, "%s", encoding);
    iconv_close(converter);
    return pdes_text_from_memory("in", bytes, (size_t)(out - bytes));
}

Test(text, every_encoding_reads_alike)
{
    static const char *const encodings[] = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE",
                                            "UTF-32BE"};
    for (size_t i = 0; i < sizeof encodings / sizeof *encodings; i++) {
        expect_contents(encoded("Zürich €\r\n🚲", encodings[i]), "Zürich €\n🚲");
        expect_contents(encoded("\ufeffZürich €\r\n🚲", encodings[i]), "Zürich €\n🚲");
        expect_contents(encoded("\ufeff", encodings[i]), "");
    }
    expect_contents(encoded("Zürich €\r\n", "WINDOWS-1252"), "Zürich €\n");
}

Test(text, line_ends_and_invisible_characters_become_plain)
{
    expect_contents(BYTES("a\rb\r\nc\n\rd"), "a\nb\nc\n\nd");
    expect_contents(BYTES("a\u00a0b\fc\u200b\n\ufeffd\x1a"), "a b c\nd");
    expect_contents(pdes_text_from_memory("in", NULL, 0), "");
}

Test(text, damage_is_named_with_its_line)
{
    expect_error(BYTES("abc\nd\0e"), "in:2: control character 0x00");
    expect_error(BYTES("abc\x1b[0m"), "in:1: control character 0x1b");
    expect_error(BYTES("é\n\n\xe9"), "in:3: byte 0xe9 is not UTF-8");
    expect_error(BYTES("é\xed\xa0\x80"), "byte 0xed is not UTF-8");
    expect_error(BYTES("é\xc0\x80"), "byte 0xc0 is not UTF-8");
    expect_error(BYTES("a\n\x81"), "in:2: neither UTF-8 nor WINDOWS-1252");
    expect_error(BYTES("\xff\xfex\0\n\0y"), "in:2: the file is cut off within a UTF-16LE");
}

Test(text, files_are_read_or_refused_by_name)
{
    expect_contents(pdes_text_open(scratch_file("plain", "1 2\r\n")), "1 2\n");
    expect_error(pdes_text_open(scratch_path("absent")), "absent: No such file");
    expect_error(pdes_text_open(scratch_folder()), ": Is a directory");

    const char *huge = scratch_file("huge", "");
    cr_assert_eq(truncate(huge, (off_t)PDES_TEXT_SIZE_LIMIT + 1), 0);
    expect_error(pdes_text_open(huge), "huge: larger than the limit of 512 MiB");
}

Test(text, a_pipe_is_read_to_its_end)
{
    FILE *pipe = popen("seq 100000", "r");
    pdes_text_t *text = pdes_text_open(formatted("/dev/fd/%d", fileno(pipe)));
    cr_assert_eq(pclose(pipe), 0);
    uint64_t sum = 0;
    while (pdes_text_peek(text))
        sum += pdes_text_count(text, pdes_text_token(text), "a number", 1, 100000);
    cr_expect_eq(sum, UINT64_C(5000050000));
    cr_expect_eq(pdes_text_line(text), 100000);
    pdes_text_close(text);
}

Test(text, tokens_follow_the_syntax)
{
    static const struct {
        const char *token;
        uint32_t line;
    } expected[] = {{"a", 2}, {"=", 2}, {"(", 2}, {"\"b #c\"", 2}, {")", 4}, {"d", 4}};
    pdes_text_t *text = reading("# none\n\ta=(\"b #c\"; none\n\n)d#none");
    pdes_text_syntax(text, "#;", "=()", PDES_TEXT_QUOTES);
    for (size_t i = 0; i < sizeof expected / sizeof *expected; i++) {
        cr_expect_str_eq(pdes_text_peek(text), expected[i].token);
        cr_expect_str_eq(pdes_text_token(text), expected[i].token);
        cr_expect_eq(pdes_text_line(text), expected[i].line);
    }
    cr_expect(pdes_text_expect_end(text, "d"));
    pdes_text_close(text);

    text = reading("\n\"open\n\"");
    pdes_text_syntax(text, "", "", PDES_TEXT_QUOTES);
    cr_expect_null(pdes_text_token(text));
    expect_error(text, "in:2: a quotation mark is not closed");
}

Test(text, tokens_can_stop_at_line_ends)
{
    pdes_text_t *text = reading("\nInput dropped\n # none\nlast\n");
    pdes_text_syntax(text, "#", "", PDES_TEXT_LINES);
    cr_expect(pdes_text_next_line(text));
    cr_expect_not(pdes_text_accept(text, "in"));
    cr_expect(pdes_text_accept(text, "INPUT"));
    cr_expect(pdes_text_next_line(text));
    cr_expect(pdes_text_expect(text, "last"));
    cr_expect_not(pdes_text_expect(text, ")"));
    cr_expect_not(pdes_text_next_line(text));
    expect_error(text, "in:4: expected ')', but the line ends");
}

Test(text, numbers_are_decimal)
{
    pdes_text_t *text = reading("");
    cr_expect_eq(pdes_text_count(text, "010", "n", 10, 10), 10);
    cr_expect_eq(pdes_text_count(text, "+7", "n", 0, 9), 7);
    cr_expect_eq(pdes_text_count(text, "18446744073709551615", "n", 0, UINT64_MAX), UINT64_MAX);
    cr_expect_eq(pdes_text_real(text, "-.5", "x", -1, 1), -0.5);
    cr_expect_eq(pdes_text_real(text, "2.5E-1", "x", 0, 1), 0.25);
    cr_expect_eq(pdes_text_choice(text, "YES", "c", "y|yesterday|yes"), 2);
    expect_contents(text, "");
}

Test(text, doubtful_values_are_refused)
{
    static const char *const counts[] = {"1",    "-3",  "+",  "1,000", "3.0",
                                         "0x10", "1e3", "7x", "",      "18446744073709551616"};
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++) {
        pdes_text_t *text = reading("");
        cr_expect_eq(pdes_text_count(text, counts[i], "a size", 2, UINT64_MAX), 2);
        expect_error(text, formatted("in:1: expected a size, found '%s'", counts[i]));
    }
    static const char *const reals[] = {"0,5", "nan", "inf", "1e999", "0x1p0",
                                        ".",   "1e",  "50%", "-1"};
    for (size_t i = 0; i < sizeof reals / sizeof *reals; i++) {
        pdes_text_t *text = reading("");
        pdes_text_real(text, reals[i], "a rate", 0, INFINITY);
        expect_error(text, i == 0 ? "a comma is ambiguous" : "give a number from 0 to inf");
    }
    pdes_text_t *text = reading("");
    pdes_text_choice(text, "ye", "an answer", "no|yes");
    expect_error(text, "found 'ye': give one of no|yes");
}

Test(text, the_first_failure_sticks_and_stays_one_line)
{
    pdes_text_t *text = reading("a\nb");
    pdes_text_blame(text, 7);
    cr_expect_eq(pdes_text_fail(text, "two%slines", "\n"), EINVAL);
    pdes_text_fail(text, "later");
    cr_expect_eq(pdes_text_count(text, "5", "n", 3, 9), 3);
    cr_expect_str_eq(pdes_text_error(text), "in:7: two lines");
    pdes_text_close(text);

    text = reading("");
    pdes_text_count(text, formatted("%059dé and more", 0), "n", 0, 9);
    expect_error(text, "000...'");
}
