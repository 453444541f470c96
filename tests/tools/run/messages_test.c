/* A run that sees no lock, or not all, says why. */
#include <sys/stat.h>
#include <unistd.h>

#include "profiles.h"

/* The program must exit with 3. */
static void expect_no_profile(const char *program, const char *why)
{
    const char *path = scratch_file("profile.json", "from an earlier run");
    struct run run = RUN("tsx-run", "--json", path, program, "nothing");
    cr_expect_eq(run.status, 3, "%s", run.err);
    expect_contains(unwrapped(run.err), why);
    expect_contains(run.err, "nothing is written to");
    cr_expect_null(strstr(run.err, "ld.so"), "%s", run.err);
    cr_expect_not(file_exists(path));
}

/* Skips the test if the program cannot be built or run here. */
static const char *build(const char *source, const char *flags)
{
    const char *path = scratch_path("built");
    if (run_line(COMPILER " %s %s -o %s", scratch_file("built.c", source), flags, path).status !=
            0 ||
        RUN(path).status != 3)
        cr_skip_test("a program built with %s does not run here", flags);
    return path;
}

#define EXITS "int main(void) { return 3; }"

Test(messages, no_lock)
{
    expect_no_profile(LOCKS, "no profile: run-locks took no pthread lock.");
    cr_expect_str_empty(RUN("tsx-run", "--json", "-", LOCKS, "nothing").out);
}

Test(messages, static_and_behind_a_script)
{
    const char *program = build(EXITS, "-static");
    expect_no_profile(program, "built is statically linked");
    const char *script = scratch_file("script", formatted("#!%s -x\n", program));
    chmod(script, 0700);
    expect_no_profile(script, "built is statically linked");
}

Test(messages, static_pie_on_the_path)
{
    build(EXITS, "-static-pie -fPIE");
    setenv("PATH", formatted("/nowhere:%s", scratch_folder()), 1);
    expect_no_profile("built", "built is statically linked");
}

Test(messages, a_static_programs_children_are_seen)
{
    const char *program = build("#include <unistd.h>\n"
                                "int main(int n, char **v) { execv(v[1], v + 1); return 3; }",
                                "-static");
    expect_contains(text_at(PROFILE(program, LOCKS, "threads"), "limits.0"),
                    "only the locks of programs that it started");
}

Test(messages, thirty_two_bits)
{
    expect_no_profile(build("void _start(void) { __asm__(\"int $0x80\" : : \"a\"(1), \"b\"(3)); }",
                            "-m32 -nostdlib -static -fno-pic"),
                      "built is a 32-bit program");
}

Test(messages, set_user_id)
{
    const uid_t nobody = 65534;
    const char *program =
        build("#include <unistd.h>\n"
              "int main(int n, char **v) { return n > 1 && getuid() == geteuid() ? 0 : 3; }",
              "");
    if (chown(program, nobody, (gid_t)-1) != 0 || chmod(program, 04700) != 0 ||
        RUN(program, "has-another-user").status != 3)
        cr_skip_test("a program cannot be given to another user here");
    expect_no_profile(program, "built is set-user-ID");
}

Test(messages, languages_with_locks_of_their_own)
{
    expect_no_profile(build("const char info[] __attribute__((section(\".go.buildinfo\"))) = "
                            "\"\\xff Go buildinf:\";" EXITS,
                            ""),
                      "It is written in Go");
    expect_no_profile(build("const char path[] = \"/rustc/0/library/std\";" EXITS, ""),
                      "It has Rust code");
}

Test(messages, libtsxlocks_own_locks)
{
    struct run run =
        RUN("tsx-run", find_program("tsx-pdes"), "phold", "--end", "1", "--sync", "sequential");
    expect_contains(unwrapped(run.err),
                    "uses libtsxlock, whose locks only the profile library sees");
}

Test(messages, only_a_librarys_locks)
{
    const char *program =
        build(EXITS, formatted("-Wl,--no-as-needed %s", SUBJECT("librun-plugin.so")));
    expect_contains(unwrapped(RUN("tsx-run", program).err), "built itself took no pthread lock");
}

Test(messages, a_daemon_is_not_waited_for)
{
    const char *alive = scratch_path("alive");
    json_t *profile = PROFILE(LOCKS, "daemon", alive);
    unlink(alive);
    expect_contains(text_at(profile, "limits.0"), "still running when it ended");
}
