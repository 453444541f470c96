/* Running a program, without a shell, and reading what it wrote.
 *
 *     struct run run = RUN("tsx-pdes", "phold", "--end", "10", "--json", "-");
 *     cr_assert_str_eq(text_at(run_json(run), "stop_reason"), "end-time");
 *     expect_failure(RUN("tsx-pdes", "phold", "--lps", "x"), 2, "--lps");
 *
 * A name without a slash is one of the project's programs, or else is found on PATH. As in
 * scratch.h, nothing needs freeing, and a function that cannot do its work fails the test.
 */
#ifndef TESTS_SUPPORT_RUN_H
#define TESTS_SUPPORT_RUN_H

#include <jansson.h>
#include <stdbool.h>
#include <sys/types.h>

#include "support/scratch.h"

#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})
#define RUN(...) run_program(WORDS(__VA_ARGS__), NULL)

struct run_options {
    const char *const *environment; /* additions: WORDS("NAME=value") */
    const char *folder;             /* to run in */
    const char *input;              /* a path for standard input; /dev/null by default */
    const char *output;             /* a path for standard output, which is then not captured */
    const char *errors;             /* and for standard error */
    bool closed_output;             /* standard output is a pipe that nobody reads */
    int timeout;                    /* seconds until the test fails; 120 by default */
};

struct run {
    int status; /* 128 plus the number of the signal that killed it, if one did */
    const char *out, *err;
    const char *command; /* for messages */

    pid_t pid;
    int out_file, err_file, timeout;
};

/* `options` may be NULL. */
struct run run_program(const char *const *words, const struct run_options *options);
/* Splits at spaces: run_line("tsx-pdes phold --threads %d", 2). "%s" may stand for many words. */
struct run run_line(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* The two halves of run_program(), for a test that signals `pid` in between. */
struct run run_start(const char *const *words, const struct run_options *options);
struct run run_wait(struct run run);

/* The path that a program's name stands for, or NULL if there is no such program. */
const char *find_program(const char *name);

/* Asserts an exit status of 0. Returns standard output, as text or parsed. */
const char *run_output(struct run run);
json_t *run_json(struct run run);
/* Expects this exit status, and `part` in standard error. */
void expect_failure(struct run run, int status, const char *part);
void expect_contains(const char *text, const char *part);

json_t *parse_json(const char *text);
/* Each follows a path such as "locks.0.aborts.conflict". Only json_at() allows it to be absent. */
json_t *json_at(json_t *root, const char *path);
const char *text_at(json_t *root, const char *path);
double number_at(json_t *root, const char *path);

#endif
