/* When counting starts, and when the profile is written. */
#include <tsxlock/profile.h>

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <tsxlock/sim.h>
#include <unistd.h>

#include "document.h"
#include "events.h"
#include "libtsxlock/describe/describe.h"
#include "sites.h"
#include "support/json.h"

#pragma weak tsx_sim_natively

enum {
    OWN_CALLS = 16, /* at most, from a lock call to its observer */
    SITE_DEPTH = 8, /* enough to get past a lock's wrappers */
};

static atomic_uint_least64_t started_ns; /* 0 until counting starts */
static atomic_uint_least64_t started_cycle;

/* Copies from the start of the program, which may change its environment and its directory. */
static char *pattern;
static char *folder;
static bool forked;

/* What was wrong with TSXLOCK_BACKEND at the first acquisition. The locks read it shortly before
 * that, whereas a program may set it in main() and change it again before it ends. */
static struct complaint first_complaint;
static atomic_bool complaint_claimed, complaint_ready;

static void check_backend_once(void)
{
    if (atomic_exchange(&complaint_claimed, true))
        return;
    tsx_check_backend_variable(&first_complaint);
    complaint_ready = true;
}

/* NULL if there is none. `room` serves until there has been an acquisition. */
static const char *backend_warning(struct complaint *room)
{
    if (complaint_ready)
        return *first_complaint.text != '\0' ? first_complaint.text : NULL;
    return tsx_check_backend_variable(room) ? NULL : room->text;
}

static uint64_t now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

/* On a simulated machine, the profile's work must not pass for the program's, nor its mutexes. */
static void off_machine(void (*function)(void *), void *argument)
{
    if (tsx_sim_natively != NULL)
        tsx_sim_natively(function, argument);
    else
        function(argument);
}

/* A program may contain an older libtsxlock of its own, whose acquisitions end at `wait_ns`. */
static atomic_bool has_notes;

/* Replaces a site by its stack, or by NULL. */
static void take_stack(void *site_then_stack)
{
    const void **site = site_then_stack;
    struct tsx_caller caller = TSX_CALLER;
    *site = tsx_caller_seek(&caller, *site, OWN_CALLS) ? tsx_stack_take(caller, SITE_DEPTH) : NULL;
    if (!atomic_load_explicit(&has_notes, memory_order_relaxed))
        has_notes = true;
}

static void *observe_call(const void *site)
{
    off_machine(take_stack, &site);
    return (void *)(uintptr_t)site;
}

static void record(void *argument)
{
    const tsx_acquisition_t *acquisition = argument;
    tsx_acquisition_t whole;
    if (!atomic_load_explicit(&has_notes, memory_order_relaxed)) {
        whole = (tsx_acquisition_t){acquisition->site, acquisition->stats,
                                    .wait_ns = acquisition->wait_ns};
        acquisition = &whole;
    }
    if (!tsx_sites_record(acquisition))
        return;
    check_backend_once();
    tsx_events_define_class(acquisition->stats->name);
}

static void observe(const tsx_acquisition_t *acquisition)
{
    off_machine(record, (void *)(uintptr_t)acquisition);
}

static void start_afresh_in_child(void)
{
    tsx_sites_forget();
    started_ns = now_ns();
    forked = true;
}

void tsx_profile_start(void)
{
    uint_least64_t never = 0;
    if (started_ns != 0 || !atomic_compare_exchange_strong(&started_ns, &never, now_ns()))
        return;
    started_cycle = tsx_profile_cycles();
    pthread_atfork(NULL, NULL, start_afresh_in_child);
    tsx_observe_calls(observe_call);
    tsx_observe(observe);
}

static int write_profile(const char *path, bool even_if_empty)
{
    json_t *document = tsx_profile_document((double)(now_ns() - started_ns) / 1e9, started_cycle,
                                            backend_warning(&(struct complaint){0}));
    int error = document == NULL ? ENOMEM : 0;
    if (error == 0 && (even_if_empty || json_array_size(json_object_get(document, "locks")) > 0))
        error = json_write_file(path, document);
    json_decref(document);
    return error;
}

struct request {
    const char *path;
    int error;
};

static void write_on_request(void *argument)
{
    struct request *request = argument;
    request->error = write_profile(request->path, true);
}

int tsx_profile_write(const char *path)
{
    if (path == NULL)
        return EINVAL;
    if (started_ns == 0)
        return ENODATA;
    struct request request = {strcmp(path, "-") == 0 ? "./-" : path, 0}; /* never standard output */
    off_machine(write_on_request, &request);
    return request.error;
}

/* Priority 101 puts these outside the program's own constructors and destructors. */
__attribute__((constructor(101))) static void at_start(void)
{
    int saved = errno;
    tsx_events_define(tsx_profile_start);
    const char *setting = secure_getenv("TSXLOCK_PROFILE");
    if (setting != NULL && *setting != '\0') {
        pattern = strdup(setting);
        folder = getcwd(NULL, 0);
        tsx_profile_start();
    }
    errno = saved;
}

/* The pattern with the process id for each "%p". A forked child whose pattern has none gets ".ID"
 * appended, to spare its parent's file. NULL for lack of memory. */
static char *expand_pattern(void)
{
    char *path = NULL;
    size_t size;
    FILE *stream = open_memstream(&path, &size);
    if (stream == NULL)
        return NULL;
    if (*pattern != '/' && folder != NULL)
        fprintf(stream, "%s/", folder);

    const char *rest = pattern;
    for (const char *mark; (mark = strstr(rest, "%p")) != NULL; rest = mark + 2)
        fprintf(stream, "%.*s%d", (int)(mark - rest), rest, (int)getpid());
    fputs(rest, stream);
    if (forked && rest == pattern)
        fprintf(stream, ".%d", (int)getpid());

    if (fclose(stream) == 0)
        return path;
    free(path);
    return NULL;
}

/* The one place where the library prints: there is no caller left to tell. */
__attribute__((destructor(101))) static void at_end(void)
{
    struct complaint room;
    const char *warning = started_ns != 0 && !forked ? backend_warning(&room) : NULL;
    if (warning != NULL)
        fprintf(stderr, "%s: warning: %s; auto ran in its place\n", program_invocation_short_name,
                warning);
    if (pattern == NULL)
        return;
    char *path = expand_pattern();
    int error = path == NULL ? ENOMEM : write_profile(path, !forked);
    if (error != 0)
        fprintf(stderr, "%s: cannot write the lock profile %s (TSXLOCK_PROFILE): %s\n",
                program_invocation_short_name, path != NULL ? path : pattern, strerror(error));
    free(path);
}
