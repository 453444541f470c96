#include "count.h"
#include "libtsxlock/internal/posix.h"
#include "race_detector.h"
#include "support/sized.h"

/* A shortcut tells neither the observer nor a race detector. */
static shortcut_t shortcuts_for(const struct backend *backend, bool counting, bool observed)
{
    if (detector_is_present())
        return SHORTCUT_NONE;
    shortcut_t shortcut = backend->swaps_word || backend->elides ? SHORTCUT_RELEASE : SHORTCUT_NONE;
    if (counting)
        shortcut |= SHORTCUT_COUNTS;
    if (backend->unlock)
        shortcut |= SHORTCUT_UNLOCK;
    if (backend->swaps_word && !observed)
        shortcut |= counting ? SHORTCUT_COUNTED_SWAP : SHORTCUT_SWAP;
    if (backend->shortcut && !observed)
        shortcut |= SHORTCUT_BACKEND;
    return shortcut;
}

/* Derives what acquisitions look at from the switches. Needs the registry. */
static void publish(tsx_class_t *lock_class)
{
    bool observed = load_relaxed(&this_process->observer) != NULL;
    bool counting = lock_class->statistics || observed;
    lock_class->has_counted |= counting;
    store_relaxed(&lock_class->counting, counting);
    store_relaxed(&lock_class->shortcut, shortcuts_for(&lock_class->backend, lock_class->statistics,
                                                       observed && this_process->observes_all));
}

void tsxlock_set_up_class(tsx_class_t *lock_class, const tsx_class_config_t *config)
{
    struct process *process = this_process;
    LIST_INSERT_HEAD(&process->classes, lock_class, link);
    tsx_backend_t requested =
        config->backend == TSX_BACKEND_DEFAULT ? process->default_backend : config->backend;
    lock_class->backend = *tsxlock_choose(&process->support, requested, NULL);
    lock_class->policy = config->policy;
    lock_class->retries = config->retries < 0 ? TSX_DEFAULT_RETRIES : (uint16_t)config->retries;
    lock_class->repeated_reads = config->options & TSX_REPEATED_READS;
    lock_class->statistics = config->statistics;
    lock_class->has_counted = false;

    tsx_stats_t *blank = &lock_class->blank;
    *blank = (tsx_stats_t){
        .size = sizeof *blank, .requested = requested, .backend = lock_class->backend.id};
    memcpy(blank->name, config->name, strlen(config->name));
    if (lock_class->backend.hides_causes && !process->support.simulated) {
        for (int cause = 0; cause < TSX_ABORT_CAUSES; cause++)
            blank->aborts[cause] = TSX_UNKNOWN;
    }
    lock_class->ended = *blank;
    publish(lock_class);
}

static bool is_policy(tsx_policy_t policy)
{
    return policy == TSX_POLICY_ADAPTIVE || policy == TSX_POLICY_FIXED ||
           policy == TSX_POLICY_GIVE_UP;
}

static int check_config(const tsx_class_config_t *config)
{
    if (!config->name || !*config->name || !tsx_backend_name(config->backend) ||
        !is_policy(config->policy) || config->retries > TSX_MAX_RETRIES ||
        (config->options & ~(uint64_t)TSX_REPEATED_READS))
        return EINVAL;
    return strlen(config->name) < TSX_NAME_SIZE ? 0 : ENAMETOOLONG;
}

/* Needs the registry. */
static tsx_class_t *find_room(struct process *process)
{
    tsx_class_t *lock_class = LIST_FIRST(&process->spare_classes);
    if (lock_class)
        LIST_REMOVE(lock_class, link);
    else if ((lock_class = tsxlock_allocate(sizeof *lock_class)))
        lock_class->hash = scatter(++process->classes_made);
    return lock_class;
}

int tsx_class_create(tsx_class_t **lock_class, const tsx_class_config_t *config)
{
    if (config->size < SIZE_THROUGH(tsx_class_config_t, retries))
        return EINVAL;
    tsx_class_config_t full = TSX_CLASS_CONFIG_INIT;
    sized_copy(&full, config);
    int error = check_config(&full);
    if (error)
        return error;

    tsx_class_t *created = find_room(tsxlock_enter_registry());
    if (created) {
        tsxlock_set_up_class(created, &full);
        *lock_class = created;
    }
    tsxlock_leave_registry();
    return created ? 0 : ENOMEM;
}

void tsx_class_destroy(tsx_class_t *lock_class)
{
    if (!lock_class)
        return;
    struct process *process = tsxlock_enter_registry();
    /* Without memory for its totals, the class stays as it is and keeps them. */
    if (!lock_class->has_counted || tsxlock_keep_totals(lock_class) == 0) {
        LIST_REMOVE(lock_class, link);
        LIST_INSERT_HEAD(&process->spare_classes, lock_class, link);
    }
    tsxlock_leave_registry();
}

const char *tsx_class_name(const tsx_class_t *lock_class)
{
    return (lock_class ? lock_class : &tsxlock_start()->default_class)->blank.name;
}

tsx_backend_t tsx_class_backend(const tsx_class_t *lock_class, const char **why)
{
    return tsx_backend_resolve(lock_class ? lock_class->blank.requested : TSX_BACKEND_DEFAULT, why);
}

void tsx_class_set_statistics(tsx_class_t *lock_class, bool enabled)
{
    struct process *process = tsxlock_enter_registry();
    if (!lock_class)
        lock_class = &process->default_class;
    lock_class->statistics = enabled;
    publish(lock_class);
    tsxlock_leave_registry();
}

static void set_observer(tsx_observer_t *observer, bool of_all)
{
    detector_release(&this_process->observer); /* under the latch, it would be ignored */
    /* This does not start the library: a profiler calls it before main() has had its say. */
    struct process *process = tsxlock_latch_registry();
    /* Release: pairs with the load in observe(), so the observer sees what was set up for it. */
    __atomic_store_n(&process->observer, observer, __ATOMIC_RELEASE);
    process->observes_all = of_all;
    tsx_class_t *lock_class;
    LIST_FOREACH (lock_class, &process->classes, link)
        publish(lock_class);
    tsxlock_leave_registry();
}

void tsx_observe(tsx_observer_t *observer)
{
    set_observer(observer, true);
}

void tsxlock_observe_general_path(tsx_observer_t *observer)
{
    set_observer(observer, false);
}
