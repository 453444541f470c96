/* What TSXLOCK_SIM=pthread=BACKEND puts in the place of the simulated machine's own locks. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "embedded.h"
#include "libtsxlock/internal/backends.h"

enum {
    CLASSES_REPORTED = 20
};

static tsx_backend_t chosen_backend;

static const char *start(const char *backend)
{
    static struct backend_list list;
    if (tsx_backend_parse(backend, &chosen_backend) == 0)
        return NULL;
    list = expected_backends();
    return list.text;
}

static void *create_class(const char *name)
{
    tsx_class_config_t config = TSX_CLASS_CONFIG_INIT;
    config.name = name;
    config.backend = chosen_backend;
    config.statistics = true;
    tsx_class_t *lock_class;
    return tsx_class_create(&lock_class, &config) == 0 ? lock_class : NULL;
}

tsx_class_t *tsxlock_posix_class(const void *lock, const void *creator)
{
    _Static_assert(TSX_SIM_CLASS_NAME_SIZE <= TSX_NAME_SIZE, "the machine's names are too long");
    return tsx_sim_lock_class(lock, creator);
}

static bool has_used(pthread_mutex_t *mutex)
{
    return lock_in(mutex)->core.lock_class != 0;
}

static const void *holder(void *lock, bool rwlock)
{
    const struct tsx_core *core = rwlock ? &rwlock_in(lock)->core : &lock_in(lock)->core;
    const struct thread *thread;
    for (uint32_t place = 0; (thread = tsxlock_next_thread(&place));) {
        if (thread->owner == class_of(core)->backend.owner(core))
            return thread;
    }
    return NULL;
}

static bool awaits_signal(const void *thread)
{
    return thread && purpose_of(&((const struct thread *)thread)->waiter) == FOR_SIGNAL;
}

struct ranking {
    tsx_stats_t worst[CLASSES_REPORTED + 1];
    size_t count; /* of all the classes */
};

static bool is_worse(const tsx_stats_t *a, const tsx_stats_t *b)
{
    return a->contended != b->contended ? a->contended > b->contended
                                        : a->acquisitions > b->acquisitions;
}

static void rank(const tsx_stats_t *stats, void *context)
{
    struct ranking *ranking = context;
    if (stats->acquisitions == 0)
        return;
    size_t place = ranking->count < CLASSES_REPORTED ? ranking->count : CLASSES_REPORTED;
    for (; place > 0 && is_worse(stats, &ranking->worst[place - 1]); place--)
        ranking->worst[place] = ranking->worst[place - 1];
    ranking->worst[place] = *stats;
    ranking->count++;
}

static void report_class(FILE *out, const tsx_stats_t *stats)
{
    fprintf(out, "  %s %s: %" PRIu64 " taken, %" PRIu64 " after a wait",
            tsx_backend_name(stats->backend), stats->name, stats->acquisitions, stats->contended);
    if (tsx_backend_elides(stats->backend))
        fprintf(out, ", %" PRIu64 " elided", stats->commits);
    if (stats->requested != stats->backend && stats->requested != TSX_BACKEND_AUTO)
        fprintf(out, " (this machine has no %s)", tsx_backend_name(stats->requested));
    fputc('\n', out);
}

static void report(FILE *out)
{
    static struct ranking ranking;
    this_process->latch = LATCH_FREE; /* a thread may have been stopped holding it */
    if (tsx_stats_each(rank, &ranking) != 0)
        fputs("There is too little memory to list the locks.\n", out);
    else
        fputs(ranking.count > 0 ? "The locks, by waits:\n" : "No pthread lock was taken.\n", out);
    for (size_t i = 0; i < ranking.count && i < CLASSES_REPORTED; i++)
        report_class(out, &ranking.worst[i]);
    if (ranking.count > CLASSES_REPORTED)
        fprintf(out, "  and %zu more\n", ranking.count - CLASSES_REPORTED);
}

const struct tsx_sim_lock_library tsx_sim_lock_library = {
    .start = start,
    .create_class = create_class,
    .has_used = has_used,
    .holder = holder,
    .awaits_signal = awaits_signal,
    .report = report,
    .mutex_init = tsxlock_posix_mutex_init,
    .mutex_destroy = tsxlock_posix_mutex_destroy,
    .mutex_trylock = tsxlock_posix_mutex_trylock,
    .mutex_lock = tsxlock_posix_mutex_lock,
    .mutex_unlock = tsxlock_posix_mutex_unlock,
    .rwlock_init = tsxlock_posix_rwlock_init,
    .rwlock_destroy = tsxlock_posix_rwlock_destroy,
    .rwlock_trylock = tsxlock_posix_rwlock_trylock,
    .rwlock_lock = tsxlock_posix_rwlock_lock,
    .rwlock_unlock = tsxlock_posix_rwlock_unlock,
    .cond_clock = tsxlock_posix_cond_clock,
    .cond_wait = tsxlock_posix_cond_wait,
    .cond_wake = tsxlock_posix_cond_wake,
};
