/* Debian's programs give their usual results when they are watched, swapped and traced. */
#include <arpa/inet.h>
#include <criterion/parameterized.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "profiles.h"

struct mode {
    char flag[16];
};

static struct criterion_test_params every_mode(void)
{
    static struct mode modes[] = {{"--"}, {"--lock=rtm"}, {"--predict"}};
    return cr_make_param_array(struct mode, modes, sizeof modes / sizeof *modes);
}

#define IN_EVERY_MODE(name)                 \
    ParameterizedTestParameters(real, name) \
    {                                       \
        return every_mode();                \
    }                                       \
    ParameterizedTest(const struct mode *mode, real, name)

#define WATCHED(...) \
    WORDS("tsx-run", "--json", scratch_path("profile.json"), mode->flag, __VA_ARGS__)

/* Returns the program, or skips the test. */
static const char *usable(const struct mode *mode, const char *program)
{
    if (!CAN_PREDICT && strcmp(mode->flag, "--predict") == 0)
        cr_skip_test("this build cannot predict");
    if (find_program(program) == NULL)
        cr_skip_test("%s is not installed", program);
    return program;
}

static void expect_a_profile(const struct mode *mode, struct run run)
{
    json_t *profile = parse_json(read_file(scratch_path("profile.json")));
    cr_expect_gt(number_at(profile, "locks.0.acquisitions"), 0);
    cr_expect_eq(number_at(profile, "dropped"), 0);
    cr_expect_eq(strcmp(text_at(profile, "locks.0.backend"), "pthread") != 0,
                 strstr(mode->flag, "lock") != NULL);
    cr_expect_eq(json_is_object(json_at(profile, "prediction")),
                 strstr(mode->flag, "predict") != NULL);
    for (const char *line = run.err; *line != '\0'; line = strchr(line, '\n') + 1)
        cr_expect_leq(strcspn(line, "\n"), 100, "%s", run.err);
}

static void expect_the_same_archive(const struct mode *mode, const char *program,
                                    const char *blocks)
{
    const char *input = scratch_file("input", run_output(RUN("seq", "150000")));
    const char *usual = scratch_path("usual"), *watched = scratch_path("watched");
    run_output(run_program(WORDS(program, "-p4", blocks, "-c", input),
                           &(struct run_options){.output = usual}));
    struct run run = run_program(WATCHED(program, "-p4", blocks, "-c", input),
                                 &(struct run_options){.output = watched});
    run_output(run);
    run_output(RUN("cmp", usual, watched));
    expect_a_profile(mode, run);
}

IN_EVERY_MODE(pigz)
{
    expect_the_same_archive(mode, usable(mode, "pigz"), "-b32");
}

IN_EVERY_MODE(pbzip2)
{
    expect_the_same_archive(mode, usable(mode, "pbzip2"), "-b1");
}

IN_EVERY_MODE(kccachetest)
{
    struct run run =
        run_program(WATCHED(usable(mode, "kccachetest"), "order", "-th", "4", "2000"), NULL);
    expect_contains(run_output(run), "count: 8000\n");
    expect_contains(run.out, "\nok\n");
    expect_a_profile(mode, run);
}

IN_EVERY_MODE(sqlite3)
{
    const char *script = "create table t as with recursive n(i) as "
                         "(select 1 union all select i + 1 from n limit 2000) select i from n;"
                         "select sum(i) from t;";
    struct run run = run_program(WATCHED(usable(mode, "sqlite3"), ":memory:", script), NULL);
    cr_expect_str_eq(run_output(run), "2001000\n");
    expect_a_profile(mode, run);
}

/* Given the port -1, memcached takes a free one, and names it in this file. */
static FILE *connect_to_memcached(const char *port_file)
{
    wait_for_file(port_file);
    const char *port = strstr(read_file(port_file), "TCP INET: ");
    cr_assert_not_null(port);
    const struct sockaddr_in address = {
        .sin_family = AF_INET,
        .sin_port = htons((uint16_t)strtol(port + strlen("TCP INET: "), NULL, 10)),
        .sin_addr.s_addr = htonl(INADDR_LOOPBACK),
    };
    const int connection = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    cr_assert_eq(connect(connection, (const struct sockaddr *)&address, sizeof address), 0);
    return fdopen(connection, "r");
}

static void expect_reply(FILE *server, const char *request, const char *expected)
{
    char reply[64];
    dprintf(fileno(server), "%s\r\n", request);
    cr_assert_not_null(fgets(reply, sizeof reply, server));
    cr_assert_str_eq(reply, formatted("%s\r\n", expected));
}

IN_EVERY_MODE(memcached)
{
    const char *port_file = scratch_path("port");
    const struct run_options options = {
        .environment = WORDS(formatted("MEMCACHED_PORT_FILENAME=%s", port_file))};
    /* It reads -u only if root runs it. */
    struct run run = run_start(WATCHED(usable(mode, "memcached"), "-l", "127.0.0.1", "-p", "-1",
                                       "-U", "0", "-t", "2", "-u", "root"),
                               &options);
    FILE *clients[] = {connect_to_memcached(port_file), connect_to_memcached(port_file)};
    expect_reply(clients[0], "set visits 0 0 1\r\n0", "STORED");
    for (int i = 1; i <= 200; i++)
        expect_reply(clients[i % 2], "incr visits 1", formatted("%d", i));
    fclose(clients[0]);
    fclose(clients[1]);
    kill(run.pid, SIGTERM);
    run = run_wait(run);
    run_output(run);
    expect_a_profile(mode, run);
}
