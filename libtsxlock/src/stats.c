#include "count.h"
#include "support/sized.h"

/* From `acquisitions` on, a snapshot is counts and nothing else, in every version. */
#define FIRST_COUNT offsetof(tsx_stats_t, acquisitions)
#define FIRST_SIZE SIZE_THROUGH(tsx_stats_t, by_retries)

static uint64_t *count_at(tsx_stats_t *stats, size_t offset)
{
    return (uint64_t *)((char *)stats + offset);
}

static void set_counts(tsx_stats_t *stats, size_t from, size_t to, uint64_t value)
{
    for (size_t offset = from; offset < to; offset += sizeof(uint64_t))
        store_relaxed(count_at(stats, offset), value);
}

static void add_counts(tsx_stats_t *total, const tsx_stats_t *part, size_t size)
{
    for (size_t offset = FIRST_COUNT; offset < size; offset += sizeof(uint64_t)) {
        uint64_t *sum = count_at(total, offset);
        uint64_t more = load_relaxed((const uint64_t *)((const char *)part + offset));
        *sum = *sum == TSX_UNKNOWN || more == TSX_UNKNOWN ? TSX_UNKNOWN : *sum + more;
    }
}

void tsxlock_add_counts(tsx_stats_t *total, const tsx_stats_t *part)
{
    add_counts(total, part, sizeof *part);
}

void tsxlock_add_counter(tsx_stats_t *total, const struct counter *counter)
{
    uint64_t plain = load_relaxed(&counter->plain);
    total->acquisitions += plain;
    total->by_retries[0] += plain;
    if (counter->lock_class->backend.elides)
        total->commits += plain;
    if (counter->rest)
        tsxlock_add_counts(total, counter->rest);
}

int tsx_stats_add(tsx_stats_t *total, const tsx_stats_t *part)
{
    if (total->size < FIRST_SIZE || part->size < FIRST_SIZE)
        return EINVAL;
    if (total->backend == TSX_BACKEND_DEFAULT) {
        memcpy(total->name, part->name, sizeof total->name);
        total->requested = part->requested;
        total->backend = part->backend;
    }
    add_counts(total, part, total->size < part->size ? total->size : part->size);
    set_counts(total, part->size, total->size, TSX_UNKNOWN);
    return 0;
}

/* Needs the registry. */
static void take_snapshot(const tsx_class_t *lock_class, tsx_stats_t *stats)
{
    *stats = lock_class->ended;
    const struct thread *thread;
    for (uint32_t place = 0; (thread = tsxlock_next_thread(&place));) {
        const struct counter *counter = find_counter(thread, lock_class);
        if (counter->lock_class)
            tsxlock_add_counter(stats, counter);
    }
    if (!lock_class->has_counted)
        set_counts(stats, FIRST_COUNT, sizeof *stats, TSX_UNKNOWN);
}

int tsx_class_stats(const tsx_class_t *lock_class, tsx_stats_t *stats)
{
    if (stats->size < FIRST_SIZE)
        return EINVAL;
    tsx_stats_t snapshot;
    const struct process *process = tsxlock_enter_registry();
    take_snapshot(lock_class ? lock_class : &process->default_class, &snapshot);
    tsxlock_leave_registry();
    sized_copy(stats, &snapshot);
    set_counts(stats, sizeof snapshot, stats->size, TSX_UNKNOWN);
    return 0;
}

/* Needs the registry. */
static int add_class(struct totals *totals, const tsx_class_t *lock_class)
{
    tsx_stats_t snapshot;
    take_snapshot(lock_class, &snapshot);
    return tsxlock_add_to_totals(totals, &snapshot);
}

int tsxlock_keep_totals(const tsx_class_t *lock_class)
{
    int error = add_class(&this_process->destroyed, lock_class);
    const struct thread *thread;
    for (uint32_t place = 0; !error && (thread = tsxlock_next_thread(&place));) {
        struct counter *counter = find_counter(thread, lock_class);
        if (counter->lock_class)
            store_relaxed(&counter->plain, 0);
        if (counter->rest)
            set_counts(counter->rest, FIRST_COUNT, sizeof *counter->rest, 0);
    }
    return error;
}

/* Needs the registry. */
static int add_every_class(struct totals *totals, const struct process *process)
{
    int error = 0;
    for (uint32_t i = 0; !error && i < process->destroyed.count; i++)
        error = tsxlock_add_to_totals(totals, &process->destroyed.items[i]);
    const tsx_class_t *lock_class;
    LIST_FOREACH (lock_class, &process->classes, link) {
        if (!error && lock_class->has_counted)
            error = add_class(totals, lock_class);
    }
    return error;
}

int tsx_stats_each(void (*visit)(const tsx_stats_t *stats, void *context), void *context)
{
    struct totals totals = {0};
    int error = add_every_class(&totals, tsxlock_enter_registry());
    tsxlock_leave_registry();

    for (uint32_t i = 0; !error && i < totals.count; i++)
        visit(&totals.items[i], context);
    tsxlock_enter_registry();
    tsxlock_free_totals(&totals);
    tsxlock_leave_registry();
    return error;
}

const char *tsx_abort_cause_name(tsx_abort_cause_t cause)
{
    static const char *const names[TSX_ABORT_CAUSES] = {
        [TSX_ABORT_LOCK_BUSY] = "lock_busy", [TSX_ABORT_EXPLICIT] = "explicit",
        [TSX_ABORT_CAPACITY] = "capacity",   [TSX_ABORT_CONFLICT] = "conflict",
        [TSX_ABORT_OTHER] = "other",
    };
    return (unsigned)cause < TSX_ABORT_CAUSES ? names[cause] : NULL;
}
