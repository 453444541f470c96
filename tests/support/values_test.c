#include "support/values.h"

#include <criterion/criterion.h>
#include <float.h>
#include <math.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

static struct complaint complaint;

Test(values, reads_counts)
{
    static const struct {
        const char *text;
        uint64_t value;
    } cases[] = {
        {"0", 0},
        {"010", 10},
        {"1e6", 1000000},
        {"0e99999999999", 0},
        {"18446744073709551615", UINT64_MAX},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        uint64_t value = 1;
        cr_expect(parse_count(cases[i].text, 0, UINT64_MAX, &value, &complaint));
        cr_expect_eq(value, cases[i].value, "%s", cases[i].text);
    }
}

Test(values, refuses_what_is_not_wholly_a_count)
{
    static const char *const texts[] = {
        "",
        "-1",
        "+1",
        " 1",
        "1 ",
        "1.0",
        "1,000",
        "0x10",
        "4k",
        "1e",
        "1e-1",
        "1e20",
        "18446744073709551616",
    };
    uint64_t value = 7;
    for (size_t i = 0; i < COUNT(texts); i++)
        cr_expect_not(parse_count(texts[i], 0, UINT64_MAX, &value, &complaint), "%s", texts[i]);
    cr_expect_not(parse_count("0", 1, 64, &value, &complaint));
    cr_expect_not(parse_count("65", 1, 64, &value, &complaint));
    cr_expect_str_eq(complaint.text, "expected a whole number from 1 to 64, not '65'");
    cr_expect_eq(value, 7);
}

Test(values, reads_finite_decimal_reals_only)
{
    static const char *const texts[] = {"",    "nan",  "inf", "1e999", "0x1p3",
                                        "0,5", "1.5s", " 1",  "."};
    double value;
    for (size_t i = 0; i < COUNT(texts); i++)
        cr_expect_not(parse_real(texts[i], -INFINITY, INFINITY, &value, &complaint), "%s",
                      texts[i]);
    cr_expect(parse_real("-2.5e-1", -1, 1, &value, &complaint) && value == -0.25);
    cr_expect(parse_real("-0", 0, 1, &value, &complaint) && !signbit(value));
    cr_expect_not(parse_real("0", DBL_MIN, INFINITY, &value, &complaint));
    cr_expect_str_eq(complaint.text, "expected a number above 0, not '0'");
}

Test(values, reads_sizes)
{
    static const struct {
        const char *text;
        uint64_t value;
    } cases[] = {
        {"100", 100},        {"100B", 100},      {"32k", 32768},    {"64M", 64 << 20},
        {"64MiB", 64 << 20}, {"64mb", 64 << 20}, {"1.5G", 3 << 29}, {"2T", UINT64_C(1) << 41},
    };
    static const char *const refused[] = {"", "M", "-1M", "1.5", "1Mi", "1MM", "1X", "99999999T"};
    uint64_t value;
    for (size_t i = 0; i < COUNT(cases); i++)
        cr_expect(parse_size(cases[i].text, 0, UINT64_MAX, &value, &complaint) &&
                      value == cases[i].value,
                  "%s", cases[i].text);
    for (size_t i = 0; i < COUNT(refused); i++)
        cr_expect_not(parse_size(refused[i], 0, UINT64_MAX, &value, &complaint), "%s", refused[i]);
    cr_expect_not(parse_size("1K", 4096, 8192, &value, &complaint));
    cr_expect_str_eq(complaint.text, "expected a size of at least 4.0 KiB, not '1K'");
}

Test(values, matches_whole_choices_and_lists_them)
{
    static const char choices[] = "migrate|migrate-home|fixed";
    int index;
    cr_expect(parse_choice("migrate-home", choices, &index, &complaint) && index == 1);
    cr_expect(parse_choice("fixed", choices, &index, &complaint) && index == 2);
    cr_expect_not(parse_choice("migrate|migrate-home", choices, &index, &complaint));
    cr_expect_not(parse_choice("fix\033", choices, &index, &complaint));
    cr_expect_str_eq(complaint.text, "expected migrate, migrate-home or fixed, not 'fix?'");
}
