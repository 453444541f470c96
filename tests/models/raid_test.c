#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include <criterion/criterion.h>

#include "models/one_answer.h"
#include "raid/raid.h"
#include "support/run.h"

static json_t *simulate(const char *flags)
{
    return run_json(run_line("tsx-pdes raid --sync sequential --json - %s", flags));
}

static double column_sum(json_t *result, const char *path)
{
    json_t *column = json_at(result, path);
    double sum = 0;
    for (size_t index = 0; index < json_array_size(column); index++)
        sum += json_number_value(json_array_get(column, index));
    return sum;
}

Test(raid, one_answer_with_shared_disks)
{
    const char *file =
        scratch_file("raid", "4 3 5 a FUJITSU b FUTUREDISK c LIGHTNING d FUJITSU\n"
                             "f 3 a b c 1  g 3 b c d 1  h 1 a 1\n"
                             "p f FUJITSU 60 1  q g FUJITSU 60 1  r h LIGHTNING 90 1\n"
                             "s f FUTUREDISK 30 1  t g FUJITSU 0 1\n");
    expect_one_answer(formatted("raid %s", file));
}

Test(raid, access_times_follow_the_seek_curve)
{
    static const uint32_t cases[][2] = {{0, 5}, {1, 7}, {100, 10}, {1000, 20}, {1943, 27}};
    for (size_t index = 0; index < sizeof cases / sizeof *cases; index++)
        cr_expect_eq(disk_access_time(&disk_types[0], cases[index][0]), cases[index][1]);
    cr_expect_eq(disk_access_time(&disk_types[1], 2499), 24);
    cr_expect_eq(disk_access_time(&disk_types[2], 948), 31);
    cr_expect_eq(disk_cylinder(&disk_types[0], 20 * 88 - 1), 0);
    cr_expect_eq(disk_cylinder(&disk_types[0], disk_rows(&disk_types[0]) - 1), 1943);
}

Test(raid, a_row_uses_every_disk_once)
{
    for (uint32_t width = 2; width < 10; width++) {
        for (uint64_t row = 0; row < 3 * width; row++) {
            unsigned used = 1u << layout_parity_disk(width, row);
            for (uint64_t unit = row * (width - 1); layout_row(width, unit) == row; unit++)
                used |= 1u << layout_data_disk(width, unit);
            cr_expect_eq(used, (1u << width) - 1, "row %u of %u disks", (unsigned)row, width);
        }
    }
}

Test(raid, every_request_is_served)
{
    json_t *result = simulate("--requests 100");
    cr_expect_str_eq(text_at(result, "stop_reason"), "no-events");
    cr_expect_eq(number_at(result, "results.requests"), 9600);
    cr_expect_eq(number_at(result, "results.reads") + number_at(result, "results.writes"), 9600);
    cr_expect_float_eq(number_at(result, "results.reads"), 4800, 200);
    cr_expect_eq(json_array_size(json_at(result, "results.by_disk.accesses")), 32);

    /* A request is 4.5 units on average, and a write adds the parity of 1 + 3.5 / 3 rows. */
    double accesses = column_sum(result, "results.by_disk.accesses");
    cr_expect_float_eq(accesses / 9600, 4.5 + (1 + 3.5 / 3) / 2, 0.1);
    cr_expect_eq(number_at(result, "events.committed"), 9600 + 2 * accesses);
}

/* A lone source of a lone disk waits for just its own accesses, and 1 ms at the fork. */
Test(raid, latency_is_service_time_when_nothing_queues)
{
    json_t *result = simulate("--forks 1 --fork-disks 1 --sources 1 --requests 2000");
    double latency = number_at(result, "results.mean_latency_ms");
    double time = number_at(result, "time");
    cr_expect_float_eq(time, 1 + 2000 * (2 + latency), 1e-3);
    cr_expect_float_eq(number_at(result, "results.mean_disk_utilization") * time,
                       2000 * (latency - 1), 1e-3);
    /* A mean seek, half a revolution, less rounding; then half the time a second unit beside it. */
    cr_expect_float_eq(latency - 1, 11 + 5.55 - 0.5 + 5.0 / 2, 0.4);
}

Test(raid, a_crowd_queues_as_littles_law_says)
{
    json_t *result = simulate("--forks 1 --sources 24 --end 200000");
    double rate = number_at(result, "results.requests_per_second") / 1000;
    cr_expect_float_eq(rate * (number_at(result, "results.mean_latency_ms") + 2), 24, 0.2);
    cr_expect_gt(number_at(result, "results.mean_disk_utilization"), 0.9);
    cr_expect_leq(number_at(result, "results.highest_disk_utilization"), 1);
}

Test(raid, a_run_without_requests_has_no_latency)
{
    json_t *result = simulate("--end 2");
    cr_expect_eq(number_at(result, "results.requests"), 0);
    cr_expect(json_is_null(json_at(result, "results.mean_latency_ms")));
}

Test(raid, the_output_lists_requests_under_names_that_stay_text)
{
    const char *file = scratch_file("raid", "1 1 1 d LIGHTNING f 1 d 1 =SUM(1,2) f LIGHTNING 3 1");
    simulate(formatted("%s --output %s", file, scratch_path("out.csv")));
    const char *output = read_file(scratch_path("out.csv"));
    expect_contains(output, "time_ms,source,operation,first_unit,units,latency_ms\n");
    cr_expect_eq(count_occurrences(output, "\n"), 4);
    cr_expect_eq(count_occurrences(output, ",\"'=SUM(1,2)\","), 3, "%s", output);
}

Test(raid, the_default_is_warpeds_large_file)
{
    const char *large = formatted("%s --end 3000", test_data("warped/LargeRaid"));
    cr_expect_str_eq(text_at(simulate(large), "digest"), text_at(simulate("--end 3000"), "digest"));
    cr_expect_eq(number_at(simulate(test_data("warped/RaidDefault")), "results.requests"), 6005);
}

Test(raid, a_file_reads_alike_however_it_was_saved)
{
    static const uint16_t wide[] = u"\ufeff2\t1\t1\r\n\r\n\u00e9 fujitsu\r\nd Fujitsu\rf 2 \u00e9\r"
                                   u"d 1 s f FUJITSU 50 1";
    const char *clean = "--forks 1 --fork-disks 2 --sources 1 --requests 50";
    cr_expect_str_eq(text_at(simulate(scratch_bytes("wide", wide, sizeof wide - 2)), "digest"),
                     text_at(simulate(clean), "digest"));
}

Test(raid, faults_are_refused_by_line_and_cause)
{
#define DISKS "a FUJITSU\nb FUJITSU\n"
#define FORK "f 2 a b 1\n"
#define SOURCE "s f FUJITSU 5 1\n"
    static const char *const cases[][2] = {
        {"", "file:1: expected the number of disks, but the file ends"},
        {"2 0 1\n", "file:1: expected the number of forks, found '0'"},
        {"1000001 1 1\n", "file:1: expected the number of disks, found '1000001'"},
        {"3 1 1\n" DISKS FORK SOURCE, "file:4: expected the disk type of disk 3 of 3, found '2'"},
        {"1 1 1\n" DISKS FORK SOURCE, "file:3: expected the number of disks of fork 1 of 1"},
        {"2 1 2\n" DISKS FORK SOURCE, "file:5: expected the name of source 2 of 2, but the file"},
        {"2 1 1\n" DISKS FORK SOURCE SOURCE, "file:6: expected nothing after source 1 of 1"},
        {"2 1 1\n" DISKS "f 3 a b 1\n" SOURCE, "file:4: expected a disk of fork 1 of 1, found '1'"},
        {"2 1 1\n" DISKS "f 1 a b 1\n" SOURCE, "file:4: expected the start disk, after the disks"},
        {"2 1 1\n" DISKS "f 2 a a 1\n" SOURCE, "file:4: disk 'a' is in this fork twice"},
        {"2 1 1\n" DISKS "a 2 a b 1\n" SOURCE, "file:4: the name of fork 1 of 1 is 'a', which is"},
        {"2 1 1\n" DISKS FORK "s a FUJITSU 5 1", "file:5: expected the fork of source 1 of 1"},
        {"2 1 1\n" DISKS FORK "s f SEAGATE 5 1", "FUJITSU|FUTUREDISK|LIGHTNING"},
        {"2 1 1\n" DISKS FORK "s f FUJITSU 20,000 1", "file:5: expected the number of requests"},
        {"2 1 1\n" DISKS FORK "s f FUJITSU 20", "file:5: expected the start disk of source 1"},
    };
    for (size_t index = 0; index < sizeof cases / sizeof *cases; index++) {
        pdes_text_t *text = pdes_text_from_memory("file", cases[index][0], strlen(cases[index][0]));
        struct raid raid = {0};
        cr_expect_eq(raid_read(&raid, text), EINVAL, "no refusal: %s", cases[index][1]);
        expect_contains(pdes_text_error(text), cases[index][1]);
        raid_destroy(&raid);
        pdes_text_close(text);
    }
}
