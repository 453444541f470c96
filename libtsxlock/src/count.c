#include "count.h"

#include "race_detector.h"

static uint32_t retry_bucket(uint32_t retries)
{
    uint32_t bucket = retries ? 32 - (uint32_t)__builtin_clz(retries) : 0;
    return bucket < TSX_RETRY_BUCKETS ? bucket : TSX_RETRY_BUCKETS - 1;
}

static void add_tally(tsx_stats_t *stats, const struct tally *tally)
{
    uint32_t times = tally->acquisitions;
    count_up(&stats->acquisitions, times);
    count_up(&stats->by_retries[retry_bucket(tally->retries)], times);
    if (tally->lock_class->backend.elides)
        count_up(tally->elided ? &stats->commits : &stats->fallbacks, times);
    if (tally->skipped)
        count_up(&stats->skipped, times);
    if (tally->contended)
        count_up(&stats->contended, times);
    if (tally->aborted == 0)
        return;
    count_up(&stats->retries, tally->retries);
    count_up(&stats->aborted, tally->aborted);
    for (int cause = 0; cause < TSX_ABORT_CAUSES; cause++) {
        if (stats->aborts[cause] != TSX_UNKNOWN)
            count_up(&stats->aborts[cause], tally->aborts[cause]);
    }
}

void tsxlock_open_counters(struct thread *thread)
{
    thread->counters = thread->first_counters;
    thread->counter_capacity = FIRST_COUNTERS;
}

static void free_table(const struct thread *thread, struct counter *counters, uint32_t capacity)
{
    if (counters != thread->first_counters)
        tsxlock_free(counters, capacity * sizeof *counters);
}

void tsxlock_close_counters(struct thread *thread)
{
    for (uint32_t i = 0; i < thread->counter_capacity; i++) {
        const struct counter *counter = &thread->counters[i];
        if (counter->lock_class)
            tsxlock_add_counter(&counter->lock_class->ended, counter);
        tsxlock_free(counter->rest, sizeof *counter->rest);
    }
    free_table(thread, thread->counters, thread->counter_capacity);
}

/* Needs the registry. */
static bool grow_table(struct thread *thread)
{
    struct counter *old = thread->counters;
    uint32_t old_capacity = thread->counter_capacity;
    struct counter *counters = tsxlock_allocate(2 * sizeof *counters * old_capacity);
    if (!counters)
        return false;
    thread->owed_to = NULL;
    thread->counters = counters;
    thread->counter_capacity = 2 * old_capacity;
    for (uint32_t i = 0; i < old_capacity; i++) {
        if (old[i].lock_class)
            *find_counter(thread, old[i].lock_class) = old[i];
    }
    free_table(thread, old, old_capacity);
    return true;
}

/* Needs the registry. Returns NULL if memory is short. */
static struct counter *find_or_add_counter(struct thread *thread, tsx_class_t *lock_class)
{
    struct counter *counter = find_counter(thread, lock_class);
    if (counter->lock_class)
        return counter;
    if (thread->counter_count == thread->counter_capacity / 2 && !grow_table(thread))
        return NULL;
    thread->counter_count++;
    counter = find_counter(thread, lock_class);
    counter->lock_class = lock_class;
    return counter;
}

static bool is_plain(const struct tally *tally)
{
    return tally->elided == tally->lock_class->backend.elides && tally->aborted == 0 &&
           !tally->contended;
}

/* Returns false if the counter has no room for the tally yet. */
static bool count_in(struct counter *counter, const struct tally *tally)
{
    if (counter->lock_class && is_plain(tally))
        count_up(&counter->plain, tally->acquisitions);
    else if (counter->rest)
        add_tally(counter->rest, tally);
    else
        return false;
    return true;
}

/* Without memory for a counter, the class itself keeps the count. */
static void count_first(struct thread *thread, const struct tally *tally)
{
    tsxlock_enter_registry();
    struct counter *counter = find_or_add_counter(thread, tally->lock_class);
    /* A lock that elides can fall back in a transaction of the program's own, which coming here
     * again would abort every time. */
    if (counter && (!is_plain(tally) || tally->lock_class->backend.elides))
        counter->rest = tsxlock_allocate(sizeof *counter->rest);
    if (!counter || !count_in(counter, tally))
        add_tally(&tally->lock_class->ended, tally);
    tsxlock_leave_registry();
}

static void observe(const struct tally *tally)
{
    /* Acquire: pairs with the store in tsx_observe(). */
    tsx_observer_t *observer = __atomic_load_n(&this_process->observer, __ATOMIC_ACQUIRE);
    if (!observer)
        return;
    detector_acquire(&this_process->observer);
    tsxlock_leave_transaction(); /* one that the program began for itself */
    tsx_stats_t stats = tally->lock_class->blank;
    add_tally(&stats, tally);
    observer(&(tsx_acquisition_t){.site = tally->site,
                                  .stats = &stats,
                                  .wait_ns = tally->wait_ns,
                                  .lock = tally->lock,
                                  .note = tally->note});
}

static void count_now(struct thread *thread, const struct tally *tally)
{
    if (unlikely(!count_in(find_counter(thread, tally->lock_class), tally)))
        count_first(thread, tally);
    observe(tally);
}

static bool can_merge(const struct tally *earlier, const struct tally *later)
{
    return earlier->lock_class == later->lock_class && earlier->elided == later->elided &&
           earlier->aborted == 0 && !earlier->contended && earlier->note == later->note &&
           (earlier->site == later->site || !load_relaxed(&this_process->observer));
}

static bool merge(struct thread *thread, const struct tally *tally, const void *lock)
{
    for (uint32_t i = 0; i < thread->holding.deferred; i++) {
        if (thread->deferred[i].lock == lock && can_merge(&thread->deferred[i], tally)) {
            thread->deferred[i].acquisitions += tally->acquisitions;
            return true;
        }
    }
    return false;
}

/* Every call of a transaction but its first is plain: it cannot have waited or retried. Running out
 * of room aborts the transaction, so only the first half is spent on telling locks apart. */
static void defer(struct thread *thread, const struct tally *tally)
{
    bool crowded = thread->holding.deferred >= MAX_DEFERRED / 2;
    if (merge(thread, tally, tally->lock) || (crowded && tally->lock && merge(thread, tally, NULL)))
        return;
    if (thread->holding.deferred == MAX_DEFERRED) {
        tsxlock_leave_transaction();
        return;
    }
    struct tally *added = &thread->deferred[thread->holding.deferred++];
    *added = *tally;
    if (crowded)
        added->lock = NULL;
}

void tsxlock_count(struct thread *thread, const struct tally *tally)
{
    if (thread->holding.elision == ELISION_NONE)
        count_now(thread, tally);
    else
        defer(thread, tally);
}

void tsxlock_flush(struct thread *thread)
{
    for (uint32_t i = 0; i < thread->holding.deferred; i++)
        count_now(thread, &thread->deferred[i]);
    thread->holding.deferred = 0;
}
