#include "process.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "process_supervisor.h"
#include "progress.h"

enum {
    CAPTURE_LIMIT = 64 << 20,
    CHUNK_SIZE = 64 << 10,
    WATCHES_PER_PROCESS = 3,
};

static void close_descriptor(int *descriptor)
{
    if (*descriptor >= 0)
        close(*descriptor);
    *descriptor = -1;
}

/* A caller with a closed standard stream would otherwise get a number that the child overwrites. */
static int above_standard_streams(int descriptor)
{
    if (descriptor < 0 || descriptor > STDERR_FILENO)
        return descriptor;
    int moved = fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    close(descriptor);
    return moved;
}

static bool open_pipe(int *reader, int *writer)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return false;
    *reader = above_standard_streams(ends[0]);
    *writer = above_standard_streams(ends[1]);
    return *reader >= 0 && *writer >= 0;
}

static bool open_stream(process_stream_t *stream, int *writer)
{
    stream->text = calloc(1, 1);
    return stream->text && open_pipe(&stream->descriptor, writer) &&
           fcntl(stream->descriptor, F_SETFL, O_NONBLOCK) == 0;
}

/* A file, unlike a pipe, cannot block us while the program waits for us to read. */
static bool open_input(const char *text, int *descriptor)
{
    *descriptor = above_standard_streams(memfd_create("input", MFD_CLOEXEC));
    size_t size = text ? strlen(text) : 0;
    return *descriptor >= 0 && (size == 0 || pwrite(*descriptor, text, size, 0) == (ssize_t)size);
}

static bool is_set_in(const char *const *settings, const char *setting)
{
    size_t length = strcspn(setting, "=") + 1;
    for (; settings && *settings; settings++)
        if (strncmp(*settings, setting, length) == 0)
            return true;
    return false;
}

static char **merge_environment(const char *const *additions)
{
    size_t added = 0, inherited = 0;
    while (additions && additions[added])
        added++;
    while (environ && environ[inherited])
        inherited++;
    char **merged = calloc(added + inherited + 1, sizeof *merged);
    if (!merged)
        return NULL;
    size_t count = 0;
    for (; count < added; count++)
        merged[count] = (char *)(uintptr_t)additions[count];
    for (size_t i = 0; i < inherited; i++)
        if (!is_set_in(additions, environ[i]))
            merged[count++] = environ[i];
    return merged;
}

static int fork_supervisor(process_t *process, const process_spec_t *spec,
                           const process_channels_t *channels)
{
    char **environment = merge_environment(spec->environment);
    if (!environment)
        return ENOMEM;
    sigset_t all, previous;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &previous);
    pid_t caller = getpid();
    process->supervisor = fork();
    if (process->supervisor == 0)
        process_supervise(spec, environment, channels, caller);
    int error = process->supervisor < 0 ? errno : 0;
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
    free(environment);
    return error;
}

static bool append(process_stream_t *stream, const char *bytes, size_t size)
{
    if (stream->size + size > CAPTURE_LIMIT)
        return false;
    char *text = realloc(stream->text, stream->size + size + 1);
    if (!text)
        return false;
    stream->text = text;
    memcpy(text + stream->size, bytes, size);
    stream->size += size;
    text[stream->size] = '\0';
    return true;
}

/* Reads one chunk. Returns false when there is nothing more for now. */
static bool gather(process_stream_t *stream)
{
    if (stream->descriptor < 0)
        return false;
    char chunk[CHUNK_SIZE];
    ssize_t size = read(stream->descriptor, chunk, sizeof chunk);
    if (size == 0)
        close_descriptor(&stream->descriptor);
    if (size <= 0)
        return false;

    if (!stream->truncated)
        stream->truncated = !append(stream, chunk, (size_t)size);
    return true;
}

static void close_stream(process_stream_t *stream)
{
    while (gather(stream) && !stream->truncated)
        continue;
    close_descriptor(&stream->descriptor);
}

/* Waits for the supervisor's verdict and exit. */
static void conclude(process_t *process)
{
    /* This stands if the supervisor was killed, which kills the program. */
    process_verdict_t verdict = {.state = PROCESS_SIGNALLED, .status = SIGKILL};
    if (process->supervisor > 0) {
        TEMP_FAILURE_RETRY(read(process->verdict, &verdict, sizeof verdict));
        TEMP_FAILURE_RETRY(waitpid(process->supervisor, NULL, 0));
    }
    close_descriptor(&process->verdict);
    close_stream(&process->output);
    close_stream(&process->errors);
    process->state = verdict.state;
    process->status = verdict.status;
    process->usage = verdict.usage;
}

int process_start(process_t *process, const process_spec_t *spec)
{
    *process = (process_t){
        .state = PROCESS_RUNNING, .output.descriptor = -1, .errors.descriptor = -1, .verdict = -1};
    process_channels_t channels = {{-1, -1, -1}, -1, -1};
    int launch = -1;
    bool opened = open_input(spec->input, &channels.standard[STDIN_FILENO]) &&
                  open_stream(&process->output, &channels.standard[STDOUT_FILENO]) &&
                  open_stream(&process->errors, &channels.standard[STDERR_FILENO]) &&
                  open_pipe(&launch, &channels.launch) &&
                  open_pipe(&process->verdict, &channels.verdict);
    int error = opened ? fork_supervisor(process, spec, &channels) : errno;

    for (int i = 0; i < 3; i++)
        close_descriptor(&channels.standard[i]);
    close_descriptor(&channels.launch);
    close_descriptor(&channels.verdict);
    if (error == 0)
        TEMP_FAILURE_RETRY(read(launch, &error, sizeof error));
    close_descriptor(&launch);
    if (error != 0) {
        conclude(process);
        process_free(process);
    }
    return error;
}

/* Returns whether any process is running. */
static bool fill_watches(const process_t *processes, size_t count, struct pollfd *watches)
{
    bool any = false;
    for (const process_t *process = processes; process < processes + count; process++) {
        bool running = process->state == PROCESS_RUNNING;
        const int descriptors[WATCHES_PER_PROCESS] = {process->output.descriptor,
                                                      process->errors.descriptor, process->verdict};
        for (size_t i = 0; i < WATCHES_PER_PROCESS; i++)
            *watches++ = (struct pollfd){.fd = running ? descriptors[i] : -1, .events = POLLIN};
        any |= running;
    }
    return any;
}

static process_t *serve_watches(process_t *processes, size_t count, const struct pollfd *watches)
{
    for (size_t i = 0; i < count; i++, watches += WATCHES_PER_PROCESS) {
        if (watches[0].revents)
            gather(&processes[i].output);
        if (watches[1].revents)
            gather(&processes[i].errors);
        if (watches[2].revents) {
            conclude(&processes[i]);
            return &processes[i];
        }
    }
    return NULL;
}

process_t *process_wait_any(process_t *processes, size_t count, double patience)
{
    struct pollfd *watches = calloc(count + 1, WATCHES_PER_PROCESS * sizeof *watches);
    double deadline = monotonic_seconds() + patience;
    process_t *ended = NULL;
    while (watches && !ended && fill_watches(processes, count, watches)) {
        double left = ceil((deadline - monotonic_seconds()) * 1000);
        int wait = patience < 0 ? -1 : left > 0 ? (int)left : 0;
        if (poll(watches, count * WATCHES_PER_PROCESS, wait) <= 0)
            break;
        ended = serve_watches(processes, count, watches);
        if (wait == 0)
            break;
    }
    free(watches);
    return ended;
}

static void wait_for_end(process_t *process)
{
    while (process->state == PROCESS_RUNNING)
        process_wait_any(process, 1, -1);
}

int process_run(process_t *process, const process_spec_t *spec)
{
    int error = process_start(process, spec);
    if (error == 0)
        wait_for_end(process);
    return error;
}

void process_stop(process_t *process)
{
    if (process->state == PROCESS_RUNNING)
        kill(process->supervisor, SIGTERM);
    wait_for_end(process);
}

void process_free(process_t *process)
{
    process_stop(process);
    free(process->output.text);
    free(process->errors.text);
    *process = (process_t){0};
}

bool process_succeeded(const process_t *process)
{
    return process->state == PROCESS_EXITED && process->status == 0;
}

void process_describe(const process_t *process, char *text, size_t size)
{
    switch (process->state) {
    case PROCESS_UNUSED:
        snprintf(text, size, "did not start");
        break;
    case PROCESS_RUNNING:
        snprintf(text, size, "is running");
        break;
    case PROCESS_EXITED:
        snprintf(text, size, "exited with status %d", process->status);
        break;
    case PROCESS_SIGNALLED:
        snprintf(text, size, "was killed by signal %d (%s)", process->status,
                 strsignal(process->status));
        break;
    case PROCESS_TIMED_OUT:
        snprintf(text, size, "timed out after %.3g s", process->usage.seconds);
        break;
    case PROCESS_STOPPED:
        snprintf(text, size, "was stopped");
        break;
    }
}
