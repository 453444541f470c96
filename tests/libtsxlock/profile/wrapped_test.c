/* Sites are the callers of wrappers, and locks without a class are named for their variables. */
#include <criterion/criterion.h>

#include "microbench/bench/results.h"

static const char *const levels[] = {"O0", "O2"};

static json_t *wrapped_profile(const char *flavour, const char *argument)
{
    const char *program = formatted(SUBJECT_FOLDER "/subject-wrapped-%s", flavour);
    if (!HAVE_LIBDW || !file_exists(program))
        cr_skip_test("this build has no libdw, or cannot make %s", program);
#ifndef __x86_64__
    cr_skip_test("stacks have one call on this processor");
#endif
    const char *path = scratch_path("profile.json");
    const char *const *environment = WORDS(formatted("TSXLOCK_PROFILE=%s", path),
                                           "TSXLOCK_SIM=interrupt=0,strays=0,pthread=rtm");
    run_output(
        run_program(WORDS(program, argument), &(struct run_options){.environment = environment}));
    return parse_json(read_file(path));
}

static json_t *expect_one_site(json_t *profile, const char *name, int times, const char *function)
{
    json_t *lock = named(profile, "locks", name);
    cr_expect_eq(number_at(lock, "acquisitions"), times, "%s", name);
    cr_expect_eq(json_array_size(json_at(lock, "sites")), 1, "%s", name);
    cr_expect_str_eq(text_at(lock, "sites.0.function"), function);
    return lock;
}

static void expect_shop(json_t *profile)
{
    json_t *till = expect_one_site(profile, "shop::till", 30, "shop::pay");
    expect_contains(text_at(till, "sites.0.through"), "lock_guard");
    json_t *ledger = expect_one_site(profile, "shop::ledger", 20, "shop::book");
    cr_expect_str_eq(text_at(ledger, "class"), "default");
    cr_expect_str_eq(text_at(ledger, "sites.0.through"), "Mutex::Lock");
    expect_contains(text_at(ledger, "sites.0.file"), "wrapped.cpp");
    expect_one_site(profile, "shop::shelves", 1000, "shop::restock");
    expect_one_site(profile, "default", 10, "shop::book");
}

Test(wrapped, locks_are_named_and_placed_at_their_callers)
{
    for (size_t i = 0; i < 2; i++)
        expect_shop(wrapped_profile(levels[i], NULL));
}

Test(wrapped, so_are_elided_and_pthread_locks_on_the_simulated_machine)
{
    for (size_t i = 0; i < 2; i++) {
        json_t *profile = wrapped_profile(formatted("simulated-%s", levels[i]), NULL);
        expect_shop(profile);
        cr_expect_eq(number_at(named(profile, "locks", "shop::ledger"), "commits"), 20);
        cr_expect_eq(
            number_at(expect_one_site(profile, "shop::door", 30, "shop::arrive"), "commits"), 30);
        cr_expect_eq(json_array_size(json_at(profile, "transactions")), 0);
    }
}

Test(wrapped, locks_within_an_elided_section_have_one_call_and_abort_nothing)
{
    json_t *profile = wrapped_profile("simulated-O2", "nest");
    json_t *outer = expect_one_site(profile, "shop::outer", 30, "shop::count_stock");
    cr_expect_eq(number_at(outer, "commits"), 30);
    cr_expect_eq(number_at(outer, "aborted"), 0);
    expect_one_site(profile, "shop::first_inner", 30, "Mutex::Lock");
    expect_one_site(profile, "shop::second_inner", 30, "Mutex::Lock");
    cr_expect_eq(number_at(named(profile, "locks", "shop::shelves"), "acquisitions") +
                     number_at(named(profile, "locks", "default"), "acquisitions"),
                 30 * 60);
}
