#include "events.h"

#include <errno.h>
#include <papi.h>
#include <pthread.h>
#include <sde_lib.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "sites.h"

#pragma weak PAPI_library_init

#define COUNT(member) offsetof(struct tsx_site, member)

static const struct figure {
    const char *name;
    size_t offset;
} figures[] = {
    {"acquisitions", COUNT(stats.acquisitions)},
    {"commits", COUNT(stats.commits)},
    {"fallbacks", COUNT(stats.fallbacks)},
    {"contended", COUNT(stats.contended)},
    {"wait_ns", COUNT(wait_ns)},
    {"retries", COUNT(stats.retries)},
    {"aborted", COUNT(stats.aborted)},
    {"aborts_conflict", COUNT(stats.aborts[TSX_ABORT_CONFLICT])},
    {"aborts_capacity", COUNT(stats.aborts[TSX_ABORT_CAPACITY])},
    {"aborts_lock_busy", COUNT(stats.aborts[TSX_ABORT_LOCK_BUSY])},
    {"aborts_explicit", COUNT(stats.aborts[TSX_ABORT_EXPLICIT])},
    {"aborts_other", COUNT(stats.aborts[TSX_ABORT_OTHER])},
};

enum {
    FIGURES = sizeof figures / sizeof *figures
};

struct event {
    const char *class_name; /* NULL for all classes */
    size_t offset;
};

/* PAPI keeps pointers into these for good. */
struct class_events {
    char name[TSX_NAME_SIZE]; /* first, so that the structure can stand for its name */
    struct event events[FIGURES];
};

static papi_handle_t library;
static void (*before_reading)(void);

/* Lock order: this, libsde's own lock, and then a shard of the sites. */
static pthread_mutex_t classes_mutex = PTHREAD_MUTEX_INITIALIZER;
static void *classes; /* a tree, for tsearch() */
static size_t class_count;

struct reading {
    const struct event *event;
    uint64_t sum;
};

/* PAPI has no value for "unknown", so an abort whose cause HLE hid is only among `aborted`. */
static void add_site(const struct tsx_site *site, void *context)
{
    struct reading *reading = context;
    const char *name = reading->event->class_name;
    uint64_t count;
    memcpy(&count, (const char *)site + reading->event->offset, sizeof count);
    if (count != TSX_UNKNOWN && (name == NULL || strcmp(name, site->stats.name) == 0))
        reading->sum += count;
}

static long long read_event(void *event)
{
    before_reading();
    struct reading reading = {.event = event};
    tsx_sites_each(add_site, &reading);
    return (long long)reading.sum;
}

/* The events get no descriptions: libsde leaks on each, which would fail a program's leak check. */
static void define_events(struct event events[FIGURES], const char *class_name)
{
    for (size_t i = 0; i < FIGURES; i++) {
        char name[2 * TSX_NAME_SIZE];
        (void)snprintf(name, sizeof name, "%s%s%s", class_name ? class_name : "",
                       class_name ? "." : "", figures[i].name);
        events[i] = (struct event){class_name, figures[i].offset};
        papi_sde_register_counter_cb(library, name, PAPI_SDE_RO | PAPI_SDE_DELTA,
                                     PAPI_SDE_long_long, read_event, &events[i]);
    }
}

void tsx_events_define(void (*start_counting)(void))
{
    static struct event totals[FIGURES];
    before_reading = start_counting;
    library = papi_sde_init("tsxlock");
    define_events(totals, NULL);
}

static int by_name(const void *left, const void *right)
{
    return strcmp(left, right);
}

/* libsde's table never grows, so each event takes longer to define than the one before. A program
 * without PAPI must not pay for that, but a tool may still load PAPI into it later. */
static bool has_room(void)
{
    return library != NULL && (class_count < TSX_CLASSES_WITHOUT_PAPI || PAPI_library_init != NULL);
}

static void add_class(const char *name)
{
    struct class_events *added = malloc(sizeof *added);
    if (added == NULL)
        return;
    (void)snprintf(added->name, sizeof added->name, "%s", name);
    if (tsearch(added, &classes, by_name) == NULL) {
        free(added);
        return;
    }
    define_events(added->events, added->name);
    class_count++;
}

void tsx_events_define_class(const char *name)
{
    int saved = errno;
    pthread_mutex_lock(&classes_mutex);
    if (has_room() && tfind(name, &classes, by_name) == NULL)
        add_class(name);
    pthread_mutex_unlock(&classes_mutex);
    errno = saved;
}
