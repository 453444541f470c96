#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <criterion/criterion.h>

#include "models/epidemic_xml.h"
#include "models/one_answer.h"
#include "support/run.h"

enum {
    NEVER = 1000000,
    CROWD = 2000,
};

static json_t *epidemic(const char *arguments)
{
    return json_at(run_json(run_line("tsx-pdes epidemic --sync sequential --json - %s", arguments)),
                   "results");
}

static json_t *in_world(const char *xml, const char *arguments)
{
    return epidemic(formatted("%s %s", scratch_file("world.xml", xml), arguments));
}

static const char *one_room(const char *some, const char *others)
{
    return world_xml(location_xml("A", 1, NEVER, formatted("%s%s", some, others)));
}

/* Within four standard deviations. */
static void expect_share(json_t *results, const char *name, double chance)
{
    double found = number_at(results, name) / CROWD;
    cr_expect_float_eq(found, chance, 4 * sqrt(chance * (1 - chance) / CROWD), "%s: %g, not %g",
                       name, found, chance);
}

Test(epidemic, has_one_answer_on_a_small_world)
{
    expect_one_answer("epidemic --locations 19 --people 3000 --end 700");
}

Test(epidemic, has_one_answer_on_a_full_network_of_small_states)
{
    expect_one_answer("epidemic --scenario warped --network full --locations 23 --people 560 "
                      "--transmissibility 0.001 --by-location --end 3000");
}

Test(epidemic, has_one_answer_under_metis)
{
    expect_one_answer_under_metis("epidemic --people 999 --end 300");
    expect_one_answer_under_metis("epidemic --people 999 --end 300 --network full");
}

Test(epidemic, the_default_is_the_thesis_population)
{
    json_t *results = epidemic("--end 1");
    cr_expect_eq(number_at(results, "locations"), 119);
    cr_expect_eq(number_at(results, "uninfected") + number_at(results, "infectious"), 110998);
}

/* Those under way are counted from departures and arrivals, not as the remainder. */
Test(epidemic, every_row_accounts_for_everybody)
{
    const char *path = scratch_path("curve.csv");
    json_t *results =
        epidemic(formatted("--locations 13 --people 701 --end 2001 --output %s", path));
    cr_expect_gt(number_at(results, "travelling"), 0);

    const char *header =
        "time,uninfected,latent,incubating,infectious,asympt,recovered,travelling\n";
    const char *row = read_file(path);
    cr_assert_eq(strncmp(row, header, strlen(header)), 0);
    row += strlen(header);
    for (long time = 0; time <= 2000; time += 10) {
        char *end;
        cr_assert_eq(strtol(row, &end, 10), time);
        long people = 0;
        while (*end == ',')
            people += strtol(end + 1, &end, 10);
        cr_assert_eq(people, 701, "at %ld", time);
        row = end + 1;
    }
    cr_expect_str_empty(row);
}

Test(epidemic, an_outbreak_grows_peaks_and_fades)
{
    json_t *results = epidemic("--locations 9 --people 9000 --refresh 50");
    double first_cases = number_at(results, "curve.infectious.0");
    cr_expect_gt(number_at(results, "peak_infected"), 5 * first_cases);
    cr_expect_gt(number_at(results, "peak_time"), 1000);
    cr_expect_lt(number_at(results, "infectious"), number_at(results, "peak_infected") / 5);
    cr_expect_gt(number_at(results, "recovered"), 2000);
    cr_expect_gt(number_at(results, "uninfected"), 2000);

    results = epidemic("--locations 9 --people 9000 --refresh 50 --transmissibility 0");
    cr_expect_eq(number_at(results, "infections"), 0);
}

Test(epidemic, infection_follows_the_formula_and_counts_exposure_once)
{
    const char *sick =
        formatted("%s%s", people_xml(2, "infectious", 0, "no"), people_xml(3, "asympt", 0, "no"));
    const char *xml = one_room(sick, people_xml(CROWD, "uninfected", 0.5, "no"));
    xml = replaced(xml, "<prob_ul_u>0.2", "<prob_ul_u>1"); /* so new cases infect nobody yet */
    double escape = pow(1 - 0.5 * 0.004, 2) * pow(1 - 0.5 * 0.004 * 0.5, 3);
    expect_share(in_world(xml, "--transmissibility 0.004 --end 51"), "latent", 1 - pow(escape, 50));
    expect_share(in_world(xml, "--transmissibility 0.004 --end 151"), "latent",
                 1 - pow(escape, 150));
}

Test(epidemic, vaccination_decides_where_an_infection_leads)
{
    const char *sick = people_xml(1, "infectious", 0, "no");
    const char *certain = "--transmissibility 1 --end 51";
    json_t *results = in_world(one_room(sick, people_xml(CROWD, "uninfected", 1, "no")), certain);
    expect_share(results, "latent", 0.2);
    expect_share(results, "incubating", 0.8);

    const char *xml = one_room(sick, people_xml(CROWD, "uninfected", 1, "yes"));
    results = in_world(replaced(xml, "<prob_ul_v>0.9", "<prob_ul_v>0.3"), certain);
    expect_share(results, "latent", 0.3);
    expect_share(results, "recovered", 0.5);
    expect_share(results, "incubating", 0.2);

    xml = one_room(sick, people_xml(CROWD, "uninfected", 0, "no"));
    cr_expect_eq(number_at(in_world(xml, certain), "infections"), 0);
}

static const char *rows_of(const char *xml, const char *arguments)
{
    const char *path = scratch_path("rows.csv");
    in_world(xml, formatted("%s --output %s", arguments, path));
    return strchr(read_file(path), '\n') + 1;
}

Test(epidemic, stages_last_their_dwell_and_take_a_refresh_each)
{
    const char *xml =
        one_room(people_xml(1, "latent", 0, "no"), people_xml(2, "incubating", 0, "no"));
    cr_expect_str_eq(rows_of(xml, "--refresh 150 --end 601"), "0,0,1,2,0,0,0,0\n"
                                                              "150,0,1,0,0,2,0,0\n"
                                                              "300,0,0,0,1,0,2,0\n"
                                                              "450,0,0,0,1,0,2,0\n"
                                                              "600,0,0,0,0,0,3,0\n");
    cr_expect_str_eq(rows_of(xml, "--refresh 1000 --end 2001"), "0,0,1,2,0,0,0,0\n"
                                                                "1000,0,0,0,1,2,0,0\n"
                                                                "2000,0,0,0,0,0,3,0\n");
}

/* The case leaves at 60, is under way for 30 + 45, infects at 150, and recovers on time. */
Test(epidemic, a_traveller_carries_the_disease_whose_course_starts_at_infection)
{
    const char *xml =
        world_xml(formatted("%s%s", location_xml("A", 30, 60, people_xml(1, "infectious", 0, "no")),
                            location_xml("B", 45, NEVER, people_xml(5, "uninfected", 1, "no"))));
    const char *rows =
        rows_of(replaced(xml, "<prob_ul_u>0.2", "<prob_ul_u>1"), "--transmissibility 1 --end 401");
    expect_contains(rows, "\n100,5,0,0,0,0,0,1\n150,0,5,0,1,0,0,0\n");
    expect_contains(rows, "\n300,0,5,0,1,0,0,0\n350,0,0,0,6,0,0,0\n400,0,0,0,5,0,1,0\n");
}

/* One leaves at each tick and arrives a tick later, to be exposed for what is left of 2000. */
Test(epidemic, exposure_starts_at_arrival)
{
    const char *xml = world_xml(
        formatted("%s%s", location_xml("A", 1, 1, people_xml(CROWD, "uninfected", 1, "no")),
                  location_xml("B", 0, NEVER, people_xml(1, "infectious", 0, "no"))));
    xml = replaced(xml, "<infectious_dwell_time>400", "<infectious_dwell_time>9999");
    json_t *results = in_world(xml, "--refresh 2000 --transmissibility 0.001 --end 2001");
    expect_share(results, "infections", 1 - (1 - exp(-2)) / 2);
}

Test(epidemic, a_long_curve_is_thinned_evenly_and_keeps_its_end)
{
    json_t *results = epidemic("--locations 1 --people 3 --refresh 1 --end 5004");
    json_t *times = json_at(results, "curve.time");
    cr_assert_eq(json_array_size(times), 5000 / 8 + 2);
    for (size_t i = 0; i <= 5000 / 8; i++)
        cr_assert_eq(json_number_value(json_array_get(times, i)), 8.0 * (double)i);
    cr_expect_eq(number_at(times, "626"), 5003);
}

Test(epidemic, tiny_and_empty_worlds_run)
{
    for (int locations = 1; locations <= 3; locations++) {
        json_t *results = epidemic(formatted("--locations %d --people 2 --end 99", locations));
        cr_expect_eq(number_at(results, "trips") > 0, locations > 1);
    }
    cr_expect_eq(number_at(epidemic("--people 0 --end 99"), "trips"), 0);
    cr_expect_eq(number_at(epidemic("--people 500 --degree 0 --end 99"), "trips"), 0);
}

Test(epidemic, flags_that_disagree_are_refused)
{
    expect_failure(run_line("tsx-pdes epidemic --network full --degree 4"), 2, "watts-strogatz");
    expect_failure(run_line("tsx-pdes epidemic --by-location"), 2, "needs --output");
    expect_failure(run_line("tsx-pdes epidemic file --people 4"), 2, "only without a file");
    expect_failure(run_line("tsx-pdes epidemic --end 5e9"), 2, "at most 4000000000");
}

Test(epidemic, runs_within_little_more_memory_than_a_sequential_run)
{
    json_t *expected = run_json(run_line("tsx-pdes epidemic --end 700 --sync sequential --json -"));
    json_t *result = run_json(run_line("tsx-pdes epidemic --end 700 --threads 2 --json - "
                                       "--memory-limit %.0f",
                                       number_at(expected, "peak_memory") * 1.15));
    cr_expect_str_eq(text_at(result, "digest"), text_at(expected, "digest"));
    cr_expect_gt(number_at(result, "take_backs"), 0);
}

Test(epidemic, the_result_shows_the_values_in_effect)
{
    const char *command = "tsx-pdes epidemic --people 200 --locations 20 --end 1 --json -";
    json_t *options = json_at(run_json(run_line("%s", command)), "config.options");
    cr_expect_str_eq(text_at(options, "network"), "watts-strogatz");
    cr_expect_eq(number_at(options, "degree"), 8);
    cr_expect_eq(number_at(options, "rewiring"), 0.1);
    cr_expect_float_eq(number_at(options, "transmissibility"), 0.0011, 1e-12);
    cr_expect_eq(number_at(options, "refresh"), 10);
    options = json_at(run_json(run_line("%s --network full", command)), "config.options");
    cr_expect(json_is_null(json_at(options, "degree")));
}
