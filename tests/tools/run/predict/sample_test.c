/* Whether the sample finds what matters, and says where it falls short. */
#include <math.h>
#include <string.h>

#include "predict.h"

#define LONG_NAME "lock_whose_name_is_too_long_for_the_summary"

static json_t *predicted_for(struct prediction prediction, const char *lock)
{
    return json_at(lock_named(prediction.profile, lock), "predicted");
}

TestSuite(sample, .init = skip_without_names);

Test(sample, too_few_sections_give_no_figures)
{
    struct prediction prediction = predict("", "habits", "few");
    json_t *predicted = predicted_for(prediction, "common");
    cr_expect_leq(number_at(predicted, "sections"), 2);
    cr_expect(json_is_null(json_at(predicted, "elided")));
    cr_expect(json_is_null(json_at(predicted, "aborts.conflict")));
    expect_contains(text_at(predicted, "reason"), "too few");
    expect_contains(prediction.run.err, "unavailable");
}

Test(sample, a_late_phase_counts_for_its_share)
{
    struct prediction prediction = predict("", "habits", "phases");
    cr_expect_leq(fabs(number_at(predicted_for(prediction, "common"), "elided") - 0.75), 0.1, "%s",
                  prediction.run.err);
    cr_expect_eq(number_at(lock_named(prediction.profile, "common"), "acquisitions"), 3 * 80000);
    cr_expect_str_eq(text_at(prediction.profile, "prediction.machine.cpu"), "simulated haswell");
    cr_expect_str_neq(text_at(prediction.profile, "htm"), "simulated");
}

Test(sample, a_rare_lock_that_threads_wait_for_is_traced)
{
    json_t *predicted = predicted_for(predict("", "habits", "rare"), "rare");
    cr_expect_eq(number_at(predicted, "elided"), 0);
    expect_contains(text_at(predicted, "abort_sites.0.detail"), "syscall in usleep()");
    expect_place(json_at(predicted, "abort_sites.0"), "habits.c", "the sleep");
}

Test(sample, a_page_fault_is_laid_to_its_line)
{
    json_t *predicted = predicted_for(predict("", "habits", "fresh-pages"), "common");
    cr_expect_eq(number_at(predicted, "elided"), 0);
    cr_expect_str_eq(text_at(predicted, "abort_sites.0.detail"), "a page fault");
    expect_place(json_at(predicted, "abort_sites.0"), "habits.c", "the fault");
}

Test(sample, the_machine_can_be_chosen)
{
    json_t *haswell = predicted_for(predict("", "habits", "fill"), "common");
    cr_expect_eq(number_at(haswell, "elided"), 0);
    cr_expect_str_eq(text_at(haswell, "cause"), "capacity");
    cr_expect_leq(fabs(number_at(haswell, "write_lines.max") - 34 * 1024 / 64.0), 4);
    expect_contains(text_at(haswell, "advice"), "one thread");

    const char *file = scratch_file("large.cpu", "format = 1\nl1 = 128K:32\n");
    json_t *large =
        predicted_for(predict(formatted("--sim-cpu %s", file), "habits", "fill"), "common");
    cr_expect_gt(number_at(large, "elided"), 0.9);
}

Test(sample, a_bad_machine_is_refused)
{
    expect_failure(RUN("tsx-run", "--predict", "--sim-cpu", "z80", "true"), 2, "haswell");
    expect_failure(RUN("tsx-run", "--sim-cpu", "haswell", "true"), 2, "needs --predict");
}

Test(sample, a_repeated_instruction_counts_in_full)
{
    json_t *predicted = predicted_for(predict("", "habits", "repeat"), "common");
    cr_expect_leq(fabs(number_at(predicted, "write_lines.max") - 48 * 1024 / 64.0), 4);
    cr_expect_str_eq(text_at(predicted, "cause"), "capacity");
}

Test(sample, sections_that_are_cut_short_are_reported)
{
    struct prediction prediction = predict("", "habits", "partly-opaque");
    expect_contains(text_at(prediction.profile, "limits.0"), "not be traced to their end");
    expect_contains(unwrapped(prediction.run.err), "not be traced to their end");

    json_t *predicted = predicted_for(predict("", "habits", "opaque"), "common");
    cr_expect(json_is_null(json_at(predicted, "elided")));
    expect_contains(text_at(predicted, "reason"), "not be traced to their end");
}

Test(sample, sections_that_share_data_are_never_to_be_split)
{
    json_t *predicted = predicted_for(predict("", "habits", "seldom"), LONG_NAME);
    cr_expect_eq(number_at(predicted, "same_data"), 1);
    cr_expect_null(strstr(text_at(predicted, "advice"), "split it"));
}

Test(sample, a_lock_that_is_held_for_good_hides_no_conflict)
{
    struct prediction prediction = predict("", "habits", "standing");
    json_t *predicted = predicted_for(prediction, LONG_NAME);
    expect_contains(prediction.run.err, "true sharing of total");
    cr_expect_eq(number_at(predicted, "threads"), 3);
    cr_expect_str_eq(text_at(predicted, "cause"), "conflict");
}

Test(sample, locks_that_change_their_order_do_not_deadlock_the_replay)
{
    struct prediction prediction = predict("", "habits", "swap-places");
    cr_expect_null(json_at(prediction.profile, "limits.0"), "%s", prediction.run.err);
    cr_expect(json_is_null(json_at(predicted_for(prediction, "pair"), "reason")));
}

Test(profile, a_long_hold_beside_many_short_ones_is_timed)
{
    skip_without_names();
    json_t *profile = PROFILE(subject("habits"), "rare");
    cr_expect_geq(number_at(lock_named(profile, "rare"), "hold_seconds"), 3 * 40 * 500e-6);
}

Test(sample, a_lock_between_processes_is_not_predicted)
{
    json_t *predicted = json_at(predict("", "habits", "shared").profile, "locks.0.predicted");
    cr_expect(json_is_null(json_at(predicted, "elided")));
    expect_contains(text_at(predicted, "reason"), "threads of one process");
}
