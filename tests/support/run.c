#include "support/run.h"

#include <criterion/criterion.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum {
    DEFAULT_TIMEOUT = 120,
    MOST_WORDS = 128,
    NOT_STARTED = 127,
};

const char *find_program(const char *name)
{
    if (strchr(name, '/') != NULL)
        return file_exists(name) ? name : NULL;
    const char *search = getenv("PATH");
    char *folders = keep(strdup(formatted("%s:%s", TSX_BIN_DIR, search != NULL ? search : "")));
    for (const char *folder; (folder = strsep(&folders, ":")) != NULL;) {
        const char *path = formatted("%s/%s", folder, name);
        if (access(path, X_OK) == 0)
            return path;
    }
    return NULL;
}

/* Criterion tells its workers what they are through variables, which would confuse a child. */
static char **make_environment(const char *const *additions)
{
    size_t added = 0, inherited = 0;
    while (additions != NULL && additions[added] != NULL)
        added++;
    while (environ[inherited] != NULL)
        inherited++;

    char **variables = keep(calloc(added + inherited + 1, sizeof *variables));
    size_t count = 0;
    for (; count < added; count++)
        variables[count] = (char *)additions[count];
    for (char **variable = environ; *variable != NULL; variable++) {
        bool dropped = strncmp(*variable, "BXFI_", 5) == 0;
        for (size_t i = 0; i < added; i++)
            dropped |= strncmp(*variable, additions[i], strcspn(additions[i], "=") + 1) == 0;
        if (!dropped)
            variables[count++] = *variable;
    }
    return variables;
}

static bool redirect(int target, const char *path, int otherwise)
{
    int flags = target == STDIN_FILENO ? O_RDONLY : O_WRONLY | O_CREAT | O_TRUNC;
    int source = path != NULL ? open(path, flags | O_CLOEXEC | O_NOCTTY, 0666) : otherwise;
    return dup2(source, target) == target;
}

static bool prepare_child(const struct run *run, const struct run_options *options)
{
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    signal(SIGPIPE, SIG_DFL);
    signal(SIGINT, SIG_DFL);
    prctl(PR_SET_PDEATHSIG, SIGKILL);

    int ends[2] = {-1, run->out_file};
    if (options->closed_output && (pipe2(ends, O_CLOEXEC) != 0 || close(ends[0]) != 0))
        return false;
    return redirect(STDIN_FILENO, options->input != NULL ? options->input : "/dev/null", -1) &&
           redirect(STDOUT_FILENO, options->output, ends[1]) &&
           redirect(STDERR_FILENO, options->errors, run->err_file) &&
           (options->folder == NULL || chdir(options->folder) == 0);
}

static int create_capture(void)
{
    int file = memfd_create("capture", MFD_CLOEXEC);
    cr_assert(file >= 0 && fcntl(file, F_SETFL, O_APPEND) == 0, "memfd: %s", strerror(errno));
    return file;
}

struct run run_start(const char *const *words, const struct run_options *options)
{
    static const struct run_options defaults;
    if (options == NULL)
        options = &defaults;
    const char *path = find_program(words[0]);
    cr_assert(path != NULL, "there is no program %s", words[0]);
    char **environment = make_environment(options->environment);

    struct run run = {
        .command = words[0],
        .out_file = create_capture(),
        .err_file = create_capture(),
        .timeout = options->timeout > 0 ? options->timeout : DEFAULT_TIMEOUT,
    };
    for (size_t i = 1; words[i] != NULL; i++)
        run.command = formatted("%s %s", run.command, words[i]);

    run.pid = fork();
    if (run.pid == 0) {
        if (prepare_child(&run, options))
            execve(path, (char *const *)words, environment);
        _exit(NOT_STARTED);
    }
    cr_assert(run.pid > 0, "fork: %s", strerror(errno));
    return run;
}

static const char *take_capture(int file)
{
    const char *text = read_file(formatted("/proc/self/fd/%d", file));
    close(file);
    return text;
}

struct run run_wait(struct run run)
{
    time_t deadline = time(NULL) + run.timeout;
    bool late = false;
    int status = 0;
    while (waitpid(run.pid, &status, WNOHANG) == 0) {
        late = time(NULL) > deadline;
        if (late)
            kill(run.pid, SIGKILL);
        usleep(1000);
    }
    run.status = WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
    run.out = take_capture(run.out_file);
    run.err = take_capture(run.err_file);
    cr_assert(!late, "%s: still running after %d s\n%s", run.command, run.timeout, run.err);
    /* A sanitizer exits with 1, which a test of a failure would accept. */
    cr_assert(strstr(run.err, "Sanitizer:") == NULL && strstr(run.err, "runtime error:") == NULL,
              "%s:\n%s", run.command, run.err);
    return run;
}

struct run run_program(const char *const *words, const struct run_options *options)
{
    return run_wait(run_start(words, options));
}

struct run run_line(const char *format, ...)
{
    char *line;
    va_list values;
    va_start(values, format);
    int length = vasprintf(&line, format, values);
    va_end(values);
    line = keep(length < 0 ? NULL : line);

    const char *words[MOST_WORDS + 1] = {""};
    size_t count = 0;
    for (const char *word; (word = strsep(&line, " ")) != NULL;) {
        cr_assert(count < MOST_WORDS);
        if (*word != '\0')
            words[count++] = word;
    }
    return run_program(words, NULL);
}

const char *run_output(struct run run)
{
    cr_assert(run.status == 0, "%s: status %d\n%s%s", run.command, run.status, run.err, run.out);
    return run.out;
}

json_t *run_json(struct run run)
{
    return parse_json(run_output(run));
}

void expect_failure(struct run run, int status, const char *part)
{
    cr_expect(run.status == status && strstr(run.err, part) != NULL,
              "%s: expected status %d and \"%s\", but got %d and:\n%s", run.command, status, part,
              run.status, run.err);
}

void expect_contains(const char *text, const char *part)
{
    cr_expect(strstr(text, part) != NULL, "expected \"%s\" in:\n%s", part, text);
}

json_t *parse_json(const char *text)
{
    json_error_t error;
    json_t *root = json_loads(text, JSON_REJECT_DUPLICATES, &error);
    cr_assert(root != NULL, "line %d: %s, in:\n%s", error.line, error.text, text);
    return keep(root);
}

json_t *json_at(json_t *root, const char *path)
{
    char *keys = keep(strdup(path));
    for (const char *key; (key = strsep(&keys, ".")) != NULL;)
        root = json_is_array(root) ? json_array_get(root, strtoul(key, NULL, 10))
                                   : json_object_get(root, key);
    return root;
}

const char *text_at(json_t *root, const char *path)
{
    const json_t *value = json_at(root, path);
    cr_assert(json_is_string(value), "%s is not a string", path);
    return json_string_value(value);
}

double number_at(json_t *root, const char *path)
{
    const json_t *value = json_at(root, path);
    cr_assert(json_is_number(value), "%s is not a number", path);
    return json_number_value(value);
}
