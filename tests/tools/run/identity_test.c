/* Which objects are one lock, and what it and its sites are called. */
#include "profiles.h"

static const char *stripped(const char *subject)
{
    const char *path = scratch_path("stripped");
    run_output(RUN("strip", "-o", path, subject));
    return path;
}

Test(identity, a_static_array_is_one_lock, .init = skip_without_names)
{
    json_t *profile = PROFILE(LOCKS, "array"), *lock = lock_named(profile, "buckets");
    cr_expect_eq(json_array_size(json_at(profile, "locks")), 2);
    cr_expect_eq(number_at(lock, "objects"), 100);
    cr_expect_eq(number_at(lock, "acquisitions"), 150);
}

Test(identity, a_static_array_is_one_lock_without_symbols_too)
{
    json_t *profile = PROFILE(stripped(LOCKS), "array"), *lock = lock_taken(profile, 150);
    cr_expect_eq(json_array_size(json_at(profile, "locks")), 2);
    cr_expect_eq(number_at(lock, "objects"), 100);
    expect_contains(text_at(lock, "name"), "stripped+0x");
}

Test(identity, a_million_short_lived_locks_are_one, .init = skip_without_names)
{
    json_t *profile = PROFILE(LOCKS, "short-lived");
    const int line = line_of("locks.c", "short-lived");
    json_t *lock = lock_named(profile, formatted("locks.c:%d (short_lived)", line));
    cr_expect_eq(json_array_size(json_at(profile, "locks")), 1);
    cr_expect_str_eq(text_at(lock, "origin"), "created");
    cr_expect_eq(number_at(lock, "created_at.line"), line);
    cr_expect_eq(number_at(lock, "objects"), 1000000);
    cr_expect_eq(number_at(lock, "acquisitions"), 1000000);
}

Test(identity, wrappers_are_passed_over, .init = skip_without_names)
{
    for (const char *const *subject = WORDS(SUBJECT("run-wrapped-O0"), SUBJECT("run-wrapped-O2"));
         *subject != NULL; subject++) {
        json_t *profile = PROFILE(*subject), *input = lock_taken(profile, 300);
        cr_expect_str_eq(text_at(input, "name"),
                         formatted("wrapped.c:%d (main)", line_of("wrapped.c", "input")));
        cr_expect_eq(number_at(input, "sites.0.line"), line_of("wrapped.c", "read"));
        cr_expect_str_eq(text_at(input, "sites.0.through"), "enter");
        cr_expect_eq(number_at(lock_taken(profile, 200), "created_at.line"),
                     line_of("wrapped.c", "output"));
    }
}

Test(identity, wrappers_are_passed_over_without_symbols_too)
{
    json_t *profile = PROFILE(stripped(SUBJECT("run-wrapped-O2")));
    cr_expect_str_neq(text_at(lock_taken(profile, 300), "sites.0.offset"),
                      text_at(lock_taken(profile, 200), "sites.0.offset"));
    cr_expect_eq(json_array_size(json_at(profile, "conditions")), 2);
}

Test(identity, cxx_mutexes_on_the_heap_are_joined_by_their_sites, .init = skip_without_names)
{
    if (!file_exists(SUBJECT("run-accounts-O0")))
        cr_skip_test("this build has no C++ compiler");
    for (const char *const *subject = WORDS(SUBJECT("run-accounts-O0"), SUBJECT("run-accounts-O2"));
         *subject != NULL; subject++) {
        json_t *profile = PROFILE(*subject), *lock = lock_taken(profile, 110);
        cr_expect_str_eq(text_at(lock, "name"),
                         formatted("accounts.cpp:%d (bank::Account::deposit)",
                                   line_of("accounts.cpp", "deposit")));
        cr_expect_str_eq(text_at(lock, "origin"), "first-used");
        cr_expect_eq(number_at(lock, "objects"), 100);
        json_t *site = entry_with(json_at(lock, "sites"), "acquisitions", json_integer(10));
        cr_expect_eq(number_at(site, "line"), line_of("accounts.cpp", "withdraw"));
        cr_expect_eq(number_at(lock_named(profile, "bank::rates"), "reads"), 1);
    }
}

Test(identity, two_programs_variables_get_different_names, .init = skip_without_names)
{
    const char *copy = scratch_path("copy");
    run_output(RUN("cp", LOCKS, copy));
    json_t *profile = PROFILE("sh", "-c", "$0 threads && $1 threads", LOCKS, copy);
    cr_expect_eq(number_at(lock_named(profile, "counter_lock"), "acquisitions"), 40001);
    cr_expect_eq(number_at(lock_named(profile, "counter_lock #2"), "acquisitions"), 40001);
}

Test(identity, a_file_that_has_changed_gives_no_names)
{
    const char *copy = scratch_path("copy");
    run_output(RUN("cp", LOCKS, copy));
    json_t *profile = PROFILE("sh", "-c", "$0 threads && echo >> $0", copy);
    expect_contains(text_at(lock_taken(profile, 40001), "name"), "copy+0x");
    expect_contains(text_at(profile, "limits.0"), "copy changed or went away during the run");
}
