/* Building the project as part of another. */
#include <criterion/criterion.h>

#include "consumer.h"

/* A repository of the sources as they are now, committed or not. */
static const char *make_repository(void)
{
    skip_without("git");
    const char *path = scratch_path("tsxlock.git");
    const struct run_options options = {
        .environment =
            WORDS(formatted("GIT_DIR=%s", path), formatted("GIT_WORK_TREE=%s", SOURCE_DIR),
                  formatted("GIT_INDEX_FILE=%s/index", path), "GIT_CONFIG_GLOBAL=/dev/null"),
        .folder = SOURCE_DIR,
    };
    run_output(run_program(WORDS("git", "init", "--initial-branch=main"), &options));
    run_output(run_program(WORDS("git", "add", "."), &options));
    run_output(run_program(
        WORDS("git", "-c", "user.name=test", "-c", "user.email=", "commit", "--message=Sources"),
        &options));
    return path;
}

Test(fetch, builds_what_is_linked_and_no_more, .init = skip_if_sanitized)
{
    const char *build = build_consumer(formatted("-DREPOSITORY=file://%s", make_repository()),
                                       "-DTSX_SIM=OFF" /* which would double the work */);
    cr_expect_str_eq(run_output(RUN(formatted("%s/counter", build))), "2000\n");
    cr_expect_str_eq(run_output(RUN(formatted("%s/guard", build))), "busy\n");
    expect_a_full_command_line(formatted("%s/ring", build), false, NULL);
    cr_expect_not(file_exists(formatted("%s/_deps/tsxlock-build/bin/tsx-bench", build)));
    expect_contains(read_file(formatted("%s/CMakeCache.txt", build)), "CMAKE_BUILD_TYPE:STRING=\n");
}
