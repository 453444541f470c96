/* What is installed, and what is packaged. */
#include <criterion/criterion.h>
#include <dlfcn.h>
#include <glob.h>
#include <stdio.h>

#include "consumer.h"
#include "release/rows.h"

TestSuite(files, .init = skip_if_sanitized);

static const char *const programs[] = {
    "tsx-bench", "tsx-compare", "tsx-info", "tsx-pdes", "tsx-report", "tsx-sweep",
#if HAVE_RUN
    "tsx-run",
#endif
};

static glob_t find(const char *folder, const char *pattern)
{
    glob_t found;
    cr_assert_eq(glob(formatted("%s/%s", folder, pattern), 0, NULL, &found), 0, "no %s", pattern);
    keep(found.gl_pathv);
    return found;
}

/* tsx-run must find its library. */
static void expect_a_profile(const char *prefix)
{
    const char *source =
        scratch_file("locker.c", "#include <pthread.h>\n"
                                 "pthread_mutex_t only;\n"
                                 "int main(void) { pthread_mutex_lock(&only); }\n");
    run_output(RUN(COMPILER, "-pthread", source, "-o", scratch_path("locker")));
    json_t *profile = run_json(RUN(formatted("%s/bin/tsx-run", prefix), "--lock", "cas", "--json",
                                   "-", scratch_path("locker")));
    cr_expect_eq(number_at(profile, "locks.0.acquisitions"), 1);
    cr_expect_str_eq(text_at(profile, "locks.0.backend"), "cas");
    cr_expect_eq(file_exists(formatted("%s/libexec/tsxlock/tsx-replay", prefix)), HAVE_REPLAY);
}

static void expect_programs_and_manuals(const char *prefix)
{
    for (size_t i = 0; i < sizeof programs / sizeof *programs; i++) {
        cr_expect_str_eq(run_output(RUN(formatted("%s/bin/%s", prefix, programs[i]), "--version")),
                         formatted("%s (tsxlock) " TSX_VERSION_STRING "\n", programs[i]));
        if (HAVE_MANUALS)
            expect_contains(read_file(formatted("%s/share/man/man1/%s.1", prefix, programs[i])),
                            ".SH EXAMPLES");
    }
    if (HAVE_RUN)
        expect_a_profile(prefix);
}

Test(files, libraries_are_versioned_and_export_only_what_headers_declare)
{
    const char *prefix = install_and_move(), *declared = "";
    glob_t headers = find(prefix, "include/*/*.h"), libraries = find(prefix, LIBDIR "/*.so.0");
    for (size_t i = 0; i < headers.gl_pathc; i++)
        declared = formatted("%s%s", declared, read_file(headers.gl_pathv[i]));

    cr_expect_eq(libraries.gl_pathc, 3);
    for (size_t i = 0; i < libraries.gl_pathc; i++) {
        char *symbols =
            keep(strdup(run_output(RUN("nm", "-DP", "--defined-only", libraries.gl_pathv[i]))));
        for (const char *line; (line = strsep(&symbols, "\n")) != NULL && *line != '\0';) {
            int length = (int)strcspn(line, "@ ");
            if (strstr(line, " A ") != NULL)
                continue; /* the name of a version */
            cr_expect_eq(line[length], '@', "%s has no version", line);
            cr_expect(strstr(declared, formatted("%.*s(", length, line)) != NULL, "%s is private",
                      line);
        }
    }
}

/* An archive has no export list, so any other name in one could clash with a user's. */
Test(files, archives_define_only_names_with_the_projects_prefixes)
{
    glob_t archives = find(install_and_move(), LIBDIR "/*.a");
    for (size_t i = 0; i < archives.gl_pathc; i++) {
        if (strstr(archives.gl_pathv[i], "profile.a") != NULL)
            continue; /* a linker script */
        char *rows =
            keep(strdup(run_output(RUN("nm", "-gP", "--defined-only", archives.gl_pathv[i]))));
        for (const char *row; (row = next_row(&rows)) != NULL;) {
            bool ours = row[strlen(row) - 1] == ':'; /* the name of a member */
            for (const char *const *prefix = WORDS("tsx", "tsim", "pdes_", "_", "DW.ref."); *prefix;
                 prefix++)
                ours |= strncmp(row, *prefix, strlen(*prefix)) == 0;
            /* The simulated machine replaces some of libc's functions on purpose. */
            if (!ours && strstr(archives.gl_pathv[i], "libtsxsim.a") != NULL)
                ours = dlsym(RTLD_DEFAULT, formatted("%.*s", (int)strcspn(row, " "), row)) != NULL;
            cr_expect(ours, "%s defines %s", archives.gl_pathv[i], row);
        }
    }
}

static bool is_built(const char *part)
{
    return part == NULL || (strcmp(part, "sim") == 0 && TSX_HAVE_SIM) ||
           (strcmp(part, "mpi") == 0 && HAVE_MPI) || (strcmp(part, "manuals") == 0 && HAVE_MANUALS);
}

Test(files, every_released_name_is_installed)
{
    const char *prefix = install_and_move();
    const char *targets =
        read_file(formatted("%s/" LIBDIR "/cmake/tsxlock/tsxlock-targets.cmake", prefix));
    char *rows = open_rows("installed.txt");
    for (char *row; (row = next_row(&rows)) != NULL;) {
        const char *name = strsep(&row, " ");
        if (!is_built(row))
            continue;
        if (strncmp(name, "lib/", 4) == 0)
            name = formatted(LIBDIR "/%s", name + 4);
        cr_expect(strstr(name, "::") != NULL
                      ? strstr(targets, formatted("add_library(%s ", name)) != NULL
                      : file_exists(formatted("%s/%s", prefix, name)),
                  "%s is not installed", name);
    }
}

Test(files, each_header_stands_alone_in_c_and_cxx)
{
    skip_without("c++");
    const char *prefix = install_and_move(), *search = formatted("-I%s/include", prefix);
    glob_t headers = find(prefix, "include/*/*.h");
    for (size_t i = 0; i < headers.gl_pathc; i++) {
#define STRICTLY "-fsyntax-only", "-Wall", "-Wextra", "-Werror", search, headers.gl_pathv[i]
        run_output(RUN(COMPILER, "-xc", "-std=c11", STRICTLY));
        run_output(RUN("c++", "-xc++", "-std=c++11", STRICTLY));
    }
}

/* By Clang if it is there, since the build's own C++ tests are mostly GCC's. */
Test(files, the_cxx_header_stands_alone)
{
    skip_without("c++");
    const char *search = formatted("-I%s/include", install_and_move());
    const char *source = scratch_file("user.cpp", "#include <tsxlock/tsxlock.hpp>\n");
    run_output(RUN(find_program("clang++") != NULL ? "clang++" : "c++", "-std=c++11",
                   "-fsyntax-only", "-Wall", "-Wextra", "-Wpedantic", "-Wconversion",
                   "-Wold-style-cast", "-Werror", search, source));
}

/* dlopen() takes these bytes from a small reserve that all of a process's libraries share. */
Test(files, the_locks_need_one_pointer_of_static_tls)
{
    const char *segments =
        run_output(RUN("readelf", "--segments", "--wide",
                       formatted("%s/" LIBDIR "/libtsxlock.so", install_and_move())));
    const char *row = strstr(segments, " TLS ");
    size_t size, alignment;
    cr_assert_not_null(row, "%s", segments);
    cr_assert_eq(sscanf(row, " TLS %*x %*x %*x %*x %zx %*s %zx", &size, &alignment), 2, "%s", row);
    cr_expect_leq(size, sizeof(void *));
    cr_expect_leq(alignment, sizeof(void *));
}

Test(files, none_points_into_the_checkout)
{
    const char *prefix = install_and_move();
    struct run run = RUN("grep", "-rlIF", "-e", formatted("%s/", SOURCE_DIR), "-e",
                         formatted("%s/", BUILD_DIR), "-e", scratch_path("first"), prefix);
    cr_expect_eq(run.status, 1, "%s", run.out);
    expect_programs_and_manuals(prefix);
}

/* LD_PRELOAD cannot hold such a path. */
Test(files, tsx_run_works_from_a_prefix_with_a_space_and_a_colon)
{
    if (!HAVE_RUN)
        cr_skip_test("this build has no tsx-run");
    const char *prefix = scratch_path("my tools: $LIB");
    cr_assert_eq(rename(install_and_move(), prefix), 0);
    expect_a_profile(prefix);
}

Test(files, the_debian_package_has_them_all)
{
    skip_without("dpkg-shlibdeps");
    skip_without("file");
    run_output(RUN("cpack", "--config", formatted("%s/CPackConfig.cmake", BUILD_DIR), "-B",
                   scratch_folder()));
    const char *package =
        find(scratch_folder(), "tsxlock_" TSX_VERSION_STRING "_*.deb").gl_pathv[0];
    expect_contains(run_output(RUN("dpkg-deb", "--field", package, "Depends")), "libjansson");

    run_output(RUN("dpkg-deb", "--extract", package, scratch_path("root")));
    expect_programs_and_manuals(scratch_path("root/usr"));
    cr_expect(file_exists(scratch_path("root/usr/" LIBDIR "/cmake/tsxlock/tsxlock-config.cmake")));
}
