#include <criterion/criterion.h>
#include <errno.h>
#include <glob.h>
#include <tsxlock/profile.h>
#include <tsxlock/tsxlock.h>
#include <unistd.h>

#include "microbench/bench/results.h"

#define SUBJECT(flavour) SUBJECT_FOLDER "/subject-" flavour

static struct run run_subject(const char *program, const char *argument, const char *setting)
{
    if (!file_exists(program))
        cr_skip_test("this build cannot make %s", program);
    return run_program(WORDS(program, argument),
                       &(struct run_options){
                           .environment = WORDS(formatted("TSXLOCK_PROFILE=%s", setting)),
                           .folder = scratch_folder(),
                       });
}

static json_t *profile_of(const char *program, const char *argument)
{
    run_output(run_subject(program, argument, "profile.json"));
    return parse_json(read_file(scratch_path("profile.json")));
}

static void expect_place(json_t *place, const char *function, const char *label)
{
    if (!HAVE_LIBDW) {
        cr_expect(json_is_null(json_at(place, "line")));
        return;
    }
    const char *source = read_file(SUBJECT_SOURCE);
    int before = (int)(strstr(source, formatted("/* %s */", label)) - source);
    cr_expect_eq(number_at(place, "line"),
                 count_occurrences(formatted("%.*s", before, source), "\n") + 1, "%s", label);
    cr_expect_str_eq(text_at(place, "function"), function);
    expect_contains(text_at(place, "file"), "subject.c");
}

static json_t *plain_lock_of(json_t *profile)
{
    return find_member(json_at(profile, "locks"), "{\"class\": \"default\"}");
}

static void expect_whole_profile(json_t *profile)
{
    cr_expect_eq(number_at(profile, "format"), 1);
    cr_expect_str_eq(text_at(profile, "kind"), "profile");
    cr_expect_eq(json_array_size(json_at(profile, "locks")), 2);

    json_t *table = named(profile, "locks", "table");
    cr_expect_eq(number_at(table, "acquisitions"), 1000);
    cr_assert_eq(json_array_size(json_at(table, "sites")), 1);
    cr_expect_eq(number_at(table, "sites.0.acquisitions"), 1000);
    expect_contains(text_at(table, "sites.0.module"), text_at(profile, "program"));
    expect_place(json_at(table, "sites.0"), "update", "UPDATE");

    json_t *inlined = json_at(plain_lock_of(profile), "sites.0");
    expect_place(inlined, "pass_through", "INNER");
    if (HAVE_LIBDW)
        expect_place(json_at(inlined, "inlined_into.0"), "main", "OUTER");
}

Test(sites, are_the_user_s_lines_and_not_those_of_inlined_headers)
{
    if (!HAVE_LIBDW)
        cr_skip_test("this build has no libdw");
    json_t *site = json_at(profile_of(SUBJECT("guarded"), NULL), "locks.0.sites.0");
    cr_expect_str_eq(text_at(site, "function"), "main");
    expect_contains(text_at(site, "file"), "guarded.cpp");
}

Test(linking, is_enough_under_as_needed)
{
    json_t *profile = profile_of(SUBJECT("shared"), NULL);
    expect_whole_profile(profile);
    cr_expect(json_is_null(json_at(profile, "conflicts")));
}

Test(linking, is_enough_with_the_static_libraries)
{
    expect_whole_profile(profile_of(SUBJECT("static"), NULL));
}

Test(linking, is_enough_beside_the_static_locks)
{
    expect_whole_profile(profile_of(SUBJECT("mixed"), NULL));
}

Test(linking, is_enough_with_the_static_library_on_the_simulated_machine)
{
    json_t *profile = profile_of(SUBJECT("simulated-static"), NULL);
    expect_whole_profile(profile);
    cr_expect_gt(number_at(profile, "conflicts.0.count"), 0);
}

/* Compiles as a user would by hand. `libraries` is split at spaces. */
static struct run compile(const char *source, const char *libraries)
{
    if (SANITIZED)
        cr_skip_test("these libraries need a sanitizer's flags");
    const char *words[64] = {COMPILER,
                             "-g",
                             "-pthread",
                             "-Wl,--as-needed",
                             "-I" HEADERS,
                             "-L" LIBRARIES,
                             "-Wl,-rpath," LIBRARIES,
                             source,
                             "-o",
                             scratch_path("by-hand")};
    size_t count = 0;
    while (words[count] != NULL)
        count++;
    for (char *rest = keep(strdup(libraries)); rest != NULL;)
        words[count++] = strsep(&rest, " ");
    return run_program(words, NULL);
}

Test(linking, is_enough_by_name_alone)
{
    run_output(compile(SUBJECT_SOURCE, "-ltsxlock-profile"));
    expect_whole_profile(profile_of(scratch_path("by-hand"), NULL));
}

Test(linking, is_enough_by_name_in_a_wholly_static_program)
{
    if (compile(scratch_file("empty.c", "int main(void) {}"), "-static " PRIVATE_LIBRARIES).status)
        cr_skip_test("not all of these are installed as archives: " PRIVATE_LIBRARIES);
    run_output(compile(SUBJECT_SOURCE, "-static -ltsxlock-profile " PRIVATE_LIBRARIES));
    expect_whole_profile(profile_of(scratch_path("by-hand"), NULL));
}

Test(profile, on_the_simulated_machine_names_the_lines_that_conflict)
{
    json_t *profile = profile_of(SUBJECT("simulated"), NULL);
    expect_whole_profile(profile);
    cr_expect_str_eq(text_at(profile, "htm"), "simulated");
    cr_expect(json_is_true(json_at(profile, "machine.simulated")));

    json_t *site = json_at(profile, "locks.0.sites.0");
    cr_expect_gt(number_at(site, "commits"), 0);
    cr_expect_gt(number_at(site, "aborts.conflict"), 0);
    cr_expect_eq(number_at(site, "commits") + number_at(site, "fallbacks"), 1000);

    json_t *conflict = find_member(json_at(profile, "conflicts"), "{\"false_sharing\": true}");
    cr_expect_str_eq(text_at(conflict, "lock"), "table");
    expect_place(json_at(conflict, "victim"), "update", "NEIGHBOURS");
    expect_place(json_at(conflict, "aggressor"), "update", "NEIGHBOURS");
    cr_expect(json_is_false(json_at(conflict, "many_lines")));
    const char *object = text_at(conflict, "object");
    if (HAVE_LIBDW) /* whichever thread's word was asked for first */
        cr_expect(strcmp(object, "neighbours") == 0 || strcmp(object, "neighbours+8") == 0, "%s",
                  object);
}

Test(profile, adds_up_the_conflicts_of_a_source_line_across_cache_lines)
{
    json_t *conflicts = json_at(profile_of(SUBJECT("simulated"), "sweep"), "conflicts");
    json_t *spread = find_member(conflicts, "{\"many_lines\": true}");
    expect_place(json_at(spread, "victim"), "sweep", "ROWS");
    for (size_t i = 0; HAVE_LIBDW && i < json_array_size(conflicts); i++) {
        json_t *other = json_array_get(conflicts, i);
        cr_expect(other == spread ||
                  !json_equal(json_at(other, "victim"), json_at(spread, "victim")) ||
                  !json_equal(json_at(other, "aggressor"), json_at(spread, "aggressor")));
    }
}

Test(profile, puts_the_site_that_waited_longest_first)
{
    json_t *site = json_at(plain_lock_of(profile_of(SUBJECT("shared"), "wait")), "sites.0");
    expect_place(site, "wait_for_main", "WAITER");
    cr_expect_eq(number_at(site, "contended"), 1);
    cr_expect_gt(number_at(site, "wait_seconds"), 0);
}

Test(file, is_not_written_unless_asked_for)
{
    cr_expect_str_empty(run_subject(SUBJECT("shared"), NULL, "").err);
    cr_expect_eq(count_files(scratch_folder()), 0);
}

Test(file, stays_where_the_program_started_and_behind_its_link)
{
    const char *target = scratch_file("target.json", "old");
    cr_assert_eq(symlink(target, scratch_path("profile.json")), 0);
    profile_of(SUBJECT("shared"), "wander");
    expect_contains(read_file(target), "\"profile\"");
    cr_expect_eq(count_files(scratch_folder()), 2);
}

Test(file, behind_a_descriptor_keeps_the_programs_own_output)
{
    const char *const names[] = {"/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        const char *path = scratch_file("output", "");
        run_output(run_program(WORDS(SUBJECT("shared"), "speak"),
                               &(struct run_options){
                                   .environment = WORDS(formatted("TSXLOCK_PROFILE=%s", names[i])),
                                   .output = path,
                               }));
        const char *output = read_file(path);
        cr_assert_eq(strncmp(output, "spoken\n", 7), 0, "%s: %s", names[i], output);
        expect_whole_profile(parse_json(output + 7));
    }
}

Test(file, can_be_named_for_the_process)
{
    struct run run = run_subject(SUBJECT("shared"), NULL, "of-%p-%s.json");
    cr_expect(file_exists(scratch_path(formatted("of-%d-%%s.json", (int)run.pid))));
}

Test(file, of_a_forked_child_is_its_own_and_holds_only_its_locks)
{
    expect_whole_profile(profile_of(SUBJECT("shared"), "fork"));
    glob_t children;
    cr_assert_eq(glob(scratch_path("profile.json.*"), 0, NULL, &children), 0);
    cr_expect_eq(children.gl_pathc, 1);
    json_t *child = parse_json(read_file(children.gl_pathv[0]));
    cr_expect_eq(json_array_size(json_at(child, "locks")), 1);
    cr_expect_eq(number_at(child, "locks.0.acquisitions"), 1);
    globfree(&children);
}

Test(file, that_cannot_be_written_is_reported_and_leaves_the_exit_status)
{
    expect_failure(run_subject(SUBJECT("shared"), NULL, "absent/profile.json"), 0,
                   "absent/profile.json (TSXLOCK_PROFILE): No such file");
    expect_failure(run_subject(SUBJECT("shared"), NULL, "."), 0, "Is a directory");
}

Test(calls, profile_one_phase)
{
    const char *path = scratch_path("phase.json");
    tsx_lock_t lock = TSX_LOCK_INIT;
    cr_expect_eq(tsx_profile_write(path), ENODATA);
    for (int i = 0; i < 5; i++) {
        if (i >= 2)
            tsx_profile_start();
        tsx_lock(&lock);
        tsx_unlock(&lock);
    }
    cr_assert_eq(tsx_profile_write(path), 0);
    cr_expect_eq(number_at(parse_json(read_file(path)), "locks.0.acquisitions"), 3);
    cr_expect_eq(tsx_profile_write(scratch_path("absent/phase.json")), ENOENT);
    tsx_lock_destroy(&lock);
}

Test(calls, time_one_phase_on_the_simulated_machine)
{
    run_output(run_subject(SUBJECT("phase"), NULL, ""));
    json_t *profile = parse_json(read_file(scratch_path("phase.json")));
    cr_expect_float_eq(number_at(profile, "seconds"), 1, 1e-3);
}
