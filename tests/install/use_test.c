/* Using an installation that has been moved. */
#include <criterion/criterion.h>

#include "consumer.h"
#include "support/mpirun.h"

TestSuite(use, .init = skip_if_sanitized);

static void expect_a_profile(const char *program, const char *libraries)
{
    const char *path = scratch_path("profile.json");
    const struct run_options options = {
        .environment = WORDS(formatted("TSXLOCK_PROFILE=%s", path), libraries)};
    run_output(run_program(WORDS(program), &options));
    cr_expect_eq(number_at(parse_json(read_file(path)), "locks.0.acquisitions"), 2000);
}

Test(use, with_find_package)
{
    const char *build = build_consumer(formatted("-DCMAKE_PREFIX_PATH=%s", install_and_move()),
                                       "-DNEEDED=tsxlock;profile;pdes");
    cr_expect_str_eq(run_output(RUN(formatted("%s/counter", build))), "2000\n");
    cr_expect_str_eq(run_output(RUN(formatted("%s/guard", build))), "busy\n");
    expect_a_profile(formatted("%s/counter-profiled", build), NULL);
    expect_a_full_command_line(formatted("%s/ring", build), TSX_HAVE_SIM, NULL);
    if (TSX_HAVE_SIM)
        cr_expect_str_eq(run_output(RUN(formatted("%s/counter-simulated", build))),
                         "2000 simulated\n");
}

/* As a makefile would, with a shell to undo pkg-config's quoting. */
static const char *compile(const char *compiler, const char *source, const char *package,
                           const struct run_options *options)
{
    static const char script[] = "flags=$(pkg-config --cflags --libs $3) && "
                                 "eval \"\\$1 \\$2 -o program $flags\"";
    run_output(run_program(WORDS("sh", "-c", script, "sh", compiler, source, package), options));
    return scratch_path("program");
}

Test(use, with_pkg_config)
{
    skip_without("c++");
    const char *libraries = formatted("%s/" LIBDIR, install_and_move());
    const char *search = formatted("LD_LIBRARY_PATH=%s", libraries);
    const struct run_options options = {
        .environment = WORDS(formatted("PKG_CONFIG_PATH=%s/pkgconfig", libraries), search),
        .folder = scratch_folder(),
    };
    copy_consumer();

    const char *program = compile(COMPILER, "counter.c", "tsxlock", &options);
    cr_expect_str_eq(run_output(run_program(WORDS(program), &options)), "2000\n");
    program = compile("c++", "guard.cpp", "tsxlock", &options);
    cr_expect_str_eq(run_output(run_program(WORDS(program), &options)), "busy\n");
    expect_a_profile(compile(COMPILER, "counter.c", "tsxlock-profile", &options), search);
    if (TSX_HAVE_SIM) {
        program = compile(COMPILER, "counter.c", "tsxlock-sim", &options);
        cr_expect_str_eq(run_output(RUN(program)), "2000 simulated\n");
        expect_contains(run_output(RUN("objdump", "--disassemble=count", program)),
                        "<__tsan_write8>");
        program = compile(COMPILER, "ring.c", "pdes-sim", &options);
        cr_assert_eq(rename(program, scratch_path("program-sim")), 0);
    }
    expect_a_full_command_line(compile(COMPILER, "ring.c", "pdes", &options), TSX_HAVE_SIM,
                               &options);
}

Test(use, the_simulated_machine)
{
    if (!TSX_HAVE_SIM)
        cr_skip_test("built without the simulated machine");
    const char *prefix = install_and_move();
    json_t *result = run_json(RUN(formatted("%s/bin/tsx-pdes", prefix), "phold", "--lps", "16",
                                  "--end", "5", "--htm", "sim", "--lock", "rtm", "--json", "-"));
    cr_expect_gt(number_at(result, "locks.0.commits"), 0);
    result = run_json(
        RUN(formatted("%s/bin/tsx-bench", prefix), "nesting", "--htm", "sim", "--json", "-"));
    cr_expect_str_eq(text_at(result, "benchmarks.0.status"), "ok");
}

Test(use, mpi_from_a_program_and_from_the_library)
{
    need_mpi();
    const char *prefix = install_and_move(), *ring = scratch_path("ring");
    const char *libraries = formatted("%s/" LIBDIR, prefix);
    copy_consumer();
    run_output(RUN(COMPILER, scratch_path("ring.c"), "-o", ring, formatted("-I%s/include", prefix),
                   formatted("-L%s", libraries), formatted("-Wl,-rpath,%s", libraries), "-lpdes"));

    json_t *result = run_json(RUN("mpirun", "-np", "2", ring, "--json", "-"));
    cr_expect_eq(number_at(result, "config.ranks"), 2);
    cr_expect_eq(number_at(result, "results.token_visits"), 4);
    result = run_json(RUN("mpirun", "-np", "2", formatted("%s/bin/tsx-pdes", prefix), "phold",
                          "--end", "1", "--json", "-"));
    cr_expect_eq(number_at(result, "config.ranks"), 2);
}
