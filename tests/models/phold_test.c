#include <math.h>
#include <string.h>

#include <criterion/criterion.h>

#include "models/one_answer.h"
#include "support/run.h"

static json_t *phold(const char *arguments)
{
    return run_json(run_line("tsx-pdes phold --sync sequential --json - %s", arguments));
}

static json_t *from_file(const char *contents, int end)
{
    return phold(formatted("%s --end %d", scratch_file("scenario", contents), end));
}

static void expect_refusal(const char *contents, const char *part)
{
    expect_failure(RUN("tsx-pdes", "phold", scratch_file("bad", contents)), 2, part);
}

Test(phold, has_one_answer)
{
    expect_one_answer("phold --lps 61 --start-events 2 --remote 0.5 --end 30");
}

Test(phold, has_one_answer_with_a_hot_spot_and_a_large_state)
{
    expect_one_answer("phold --lps 61 --hot-lps 7 --hot-dwell 3 --state-size 999 --end 30");
}

Test(phold, has_one_answer_from_a_file_full_of_ties)
{
    const char *file = scratch_file("ties", "4 2 0 2 1 12 9 1 5 13 3 POISSON 1 GENERATE 300 1 6");
    expect_one_answer(formatted("phold %s --end 60", file));
}

Test(phold, has_one_answer_under_metis)
{
    const char *file = scratch_file("all-pairs", "50 1 UNIFORM 3 GENERATE 0 0");
    expect_one_answer_under_metis(formatted("phold %s --end 30", file));
}

Test(phold, events_come_at_the_rate_that_the_mean_sets)
{
    json_t *result = phold("--lps 100 --start-events 3 --mean 2 --lookahead 0.5 --end 400");
    cr_expect_float_eq(number_at(result, "events.committed"), 300 * 400 / 2.0, 900);
    result = phold("--lps 10 --mean 1 --lookahead 1 --end 100");
    cr_expect_eq(number_at(result, "events.committed"), 10 * 99);
}

Test(phold, the_seed_changes_the_events_and_costs_do_not)
{
    const char *digest = text_at(phold("--lps 9 --end 20"), "digest");
    cr_expect_str_neq(text_at(phold("--lps 9 --end 20 --seed 2"), "digest"), digest);
    cr_expect_str_eq(text_at(phold("--lps 9 --end 20 --grain 99 --state-size 9"), "digest"),
                     digest);
}

Test(phold, flags_that_disagree_are_refused)
{
    expect_failure(run_line("tsx-pdes phold --mean 0.05"), 2, "below --lookahead");
    expect_failure(run_line("tsx-pdes phold --lps 4 --hot-lps 5"), 2, "more than --lps");
    expect_failure(run_line("tsx-pdes phold --hot-share 1"), 2, "need --hot-lps");
    expect_failure(run_line("tsx-pdes phold file --lps 4"), 2, "--lps applies only without a file");
}

Test(phold_file, each_distribution_has_its_mean_delay)
{
    const struct {
        const char *distribution;
        double delay;
    } cases[] = {
        {"FIXED 3.7", 4}, {"NORMAL 3.7", 4},  {"BINOMIAL 9", 1},
        {"poisson 3", 4}, {"Uniform 4", 2.5}, {"EXPONENTIAL 2", 1 + 1 / expm1(0.5)},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        json_t *result = from_file(formatted("20 2 %s GENERATE 0 0", cases[i].distribution), 1000);
        double delay = 40 * 1000 / number_at(result, "events.committed");
        cr_expect_float_eq(delay / cases[i].delay, 1, 0.02, "%s: %g", cases[i].distribution, delay);
    }
}

Test(phold_file, a_list_runs_like_the_ring_that_it_spells_out)
{
    json_t *ring = from_file("1\n3 2 EXPONENTIAL 1.0\nGENERATE 8 1\n", 50);
    json_t *list = from_file("3 2 EXPONENTIAL 1.0 LIST\n"
                             "a 0 8 1 2 b c\n"
                             "b 1 0 0 2 c a\n"
                             "c 2 999 5 2 a b",
                             50);
    cr_expect_str_eq(text_at(list, "digest"), text_at(ring, "digest"));
}

/* Each LP sends to the next two. One that is all but sure to be chosen gets the events of both its
 * predecessors, and so of each lap of the ring, even across the wrap. */
Test(phold_file, a_hot_spot_draws_events_from_its_time_on)
{
    for (int hot = 0; hot < 5; hot++) {
        const char *file = formatted("1000000 2  0 1 %d  100 1 %d  5 8 FIXED 0 GENERATE 0 0 2", hot,
                                     (hot + 2) % 5);
        cr_expect_eq(number_at(from_file(file, 100), "results.busiest_lp"), hot);
        cr_expect_eq(number_at(from_file(file, 2000), "results.busiest_lp"), (hot + 2) % 5);
    }
}

Test(phold_file, a_hot_output_is_as_many_times_likelier_as_its_weight)
{
    /* Three LPs send to LP 2 with the chance 3/5, and it sends to none: it has 3/8 of the events.
     */
    json_t *result = from_file("3 1 0 1 2  4 10 FIXED 0 GENERATE 0 0", 1000);
    cr_expect_float_eq(number_at(result, "results.busiest_lp_events") /
                           number_at(result, "events.committed"),
                       3.0 / 8, 0.01);
}

Test(phold_file, the_last_hot_spot_whose_time_has_passed_is_active)
{
    const char *rest = "6 3 FIXED 0 GENERATE 0 0";
    json_t *hidden = from_file(formatted("9 3  0 1 0  50 1 1  20 1 2 %s", rest), 99);
    json_t *plain = from_file(formatted("9 2  0 1 0  20 1 2 %s", rest), 99);
    cr_expect_str_eq(text_at(hidden, "digest"), text_at(plain, "digest"));
}

Test(phold_file, faults_are_named_with_their_line)
{
    expect_refusal("", "bad:1: expected the number of LPs, but the file ends");
    expect_refusal("1\n4 1 GAMMA 1", "bad:2: expected a distribution, found 'GAMMA'");
    expect_refusal("4 1 FIXED\n1,5 GENERATE 0 0", "bad:2: expected the distribution's parameter");
    expect_refusal("4 1 FIXED 1 GENERATE\n0", "bad:2: expected the grain, but the file ends");
    expect_refusal("4 1 FIXED 1 GENERATE 0 0\n4", "bad:2: expected the number of outputs");
    expect_refusal("4 1 FIXED 1 GENERATE 0 0 3\n3", "bad:2: expected nothing after");
    expect_refusal("2 1\n0 1 4\n4 1 FIXED 1", "bad:2: a hot spot holds LP 4, but the last LP is 3");
    expect_refusal("2 1\n0 2 3 3\n4 1 FIXED 1", "bad:2: LP 3 is twice in one hot spot");
    expect_refusal("2 1 0 1 0 1 1 FIXED 1\nLIST a 0 0 0 0", "bad:2: hot spots need GENERATE");
    expect_refusal("99999999 1 FIXED 1 LIST\na 0 0 0 0", "bad:2: the file ends after 1 of its");
    expect_refusal("2 1 FIXED 1 LIST\na 0 0 0 1 c\nb 1 0 0 0", "bad:2: no LP is named 'c'");
    expect_refusal("2 1 FIXED 1 LIST\na 0 0 0 0\na 1 0 0 0", "bad:3: LP 'a' is listed twice");
    expect_refusal("2 1 FIXED 1 LIST\na 0 0 0 0\nb 2 0 0 0", "bad:3: LPs are numbered in order");
    expect_refusal("1 1 FIXED 1 LIST\na 0 0 0 0\nb 1 0 0 0", "bad:3: expected nothing after");
}

Test(phold_file, one_that_may_be_cut_off_gets_a_warning)
{
    const char *whole = "30 1 FIXED 1\nGENERATE 16 100 20\n ";
    for (int size = 0; size <= (int)strlen(whole); size++) {
        const char *file = scratch_file("cut", formatted("%.*s", size, whole));
        struct run run = RUN("tsx-pdes", "phold", file, "--end", "0", "--sync", "sequential");
        if (size >= (int)strlen(whole) - 1)
            cr_expect(run.status == 0 && *run.err == '\0', "%s", run.err);
        else if (run.status == 0)
            expect_contains(run.err, "cut:2: no newline follows the last word");
        else
            expect_failure(run, 2, "cut:");
    }
}

Test(phold_file, the_result_shows_its_values_and_not_the_defaults_of_flags)
{
    json_t *result = from_file("30 2 FIXED 1 GENERATE 16 100 20", 1);
    cr_expect_eq(number_at(result, "results.outputs_per_lp"), 20);
    cr_expect(json_equal(json_at(result, "config.options"),
                         parse_json("{\"lps\": 30, \"start_events\": 2, \"remote\": null,"
                                    "\"lookahead\": 1.0, \"mean\": null, \"grain\": 400,"
                                    "\"state_size\": 16, \"hot_lps\": null, \"hot_share\": null,"
                                    "\"hot_dwell\": null}")));
    result = from_file("2 1 FIXED 1 LIST a 0 8 1 0 b 1 8 2 0", 1);
    cr_expect_eq(number_at(result, "config.options.state_size"), 8);
    cr_expect(json_is_null(json_at(result, "config.options.grain")));
}

Test(phold_file, warpeds_own_files_run)
{
    json_t *large = phold(formatted("%s --end 4", test_data("warped/LargePHOLD")));
    cr_expect_eq(number_at(large, "results.lps"), 200);
    cr_expect_eq(number_at(large, "results.events_in_flight"), 4000);
    json_t *listed = phold(formatted("%s --end 4", test_data("warped/default.config")));
    cr_expect_eq(number_at(listed, "results.lps"), 4);
    cr_expect_eq(number_at(listed, "results.events_in_flight"), 4000);
}
