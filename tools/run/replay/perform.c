/* A script's threads, on the simulated machine and through the real locks. This file has no hooks
 * (see libtsxsim/internal/replay.h), and the threads take turns, so they share its variables
 * freely. An abort restores only their stacks. */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "libtsxlock/internal/abort_status.h"
#include "libtsxsim/internal/lock_support.h"
#include "libtsxsim/internal/replay.h"
#include "replay.h"

/* A performance ends at whichever comes first. */
enum {
    MOST_SECTIONS = 8000,
    MOST_STEPS = 250000, /* those that were undone too, and a long access counts by its lines */
};

static struct {
    const struct replay_script *script;
    struct replay_outcome *outcome;
    enum contender contender;
    char *memory;
    pthread_barrier_t start;
    uint64_t random;
    uint32_t sections_run, steps_run;
} stage;

struct visit {
    const struct replay_lock *lock;
    uint64_t called;
};

/* What one run of a section has done so far. */
struct progress {
    uint64_t began;
    uint32_t held_count;
    struct visit held[REPLAY_NESTING];
};

static uint32_t draw(uint32_t count)
{
    stage.random = stage.random * UINT64_C(6364136223846793005) + 1;
    return (uint32_t)((stage.random >> 32) * count >> 32);
}

static void *address_of(const struct replay_lock *lock)
{
    return stage.memory + lock->offset;
}

static bool take(const struct replay_step *step, struct progress *progress)
{
    const struct replay_lock *lock = &stage.script->locks[step->target];
    struct visit visit = {lock, tsx_sim_replay_clock()};
    int error;
    if (!lock->is_rwlock)
        error = (step->only_tries ? tsx_trylock : tsx_lock)(address_of(lock));
    else if (step->kind == EVENT_READ_LOCK)
        error = (step->only_tries ? tsx_tryrdlock : tsx_rdlock)(address_of(lock));
    else
        error = (step->only_tries ? tsx_trywrlock : tsx_wrlock)(address_of(lock));
    if (error == 0)
        progress->held[progress->held_count++] = visit;
    return error == 0;
}

/* An inner lock's visit counts even if the transaction then aborts, which leaves the mean true. */
static void release(struct visit *visit, struct progress *progress)
{
    const struct replay_lock *lock = visit->lock;
    if (lock->is_rwlock)
        tsx_rwunlock(address_of(lock));
    else
        tsx_unlock(address_of(lock));
    struct replay_class *totals = &stage.outcome->classes[lock->lock_class];
    totals->cycles[stage.contender] += tsx_sim_replay_clock() - visit->called;
    totals->acquisitions[stage.contender]++;
    *visit = progress->held[--progress->held_count];
}

/* Whatever the accesses took less than they did in the program was computation. */
static void compute_until(uint64_t cycle)
{
    uint64_t now = tsx_sim_replay_clock();
    if (cycle > now)
        tsx_sim_idle(cycle - now);
}

/* Returns false if it only tried to take a lock, and failed. */
static bool run_step(const struct replay_step *step, struct progress *progress)
{
    stage.steps_run += 1U + step->size / TSX_SIM_LINE;
    tsx_sim_replay_at(step);
    switch ((enum event_kind)step->kind) {
    case EVENT_READ:
    case EVENT_WRITE:
        tsx_sim_replay_access(stage.memory + step->target, step->size, step->kind == EVENT_WRITE);
        break;
    case EVENT_LOCK:
    case EVENT_READ_LOCK:
        return take(step, progress);
    case EVENT_UNLOCK:
        for (uint32_t i = 0; i < progress->held_count; i++) {
            if (progress->held[i].lock == &stage.script->locks[step->target])
                release(&progress->held[i], progress);
        }
        break;
    case EVENT_WAKE:
    case EVENT_WAIT:
        tsx_sim_xabort(ABORT_NEEDS_LOCK); /* as the library's condition variable does */
        break;
    case EVENT_PAGE_FAULT:
        tsx_sim_replay_abort(TSX_SIM_PAGE_FAULT);
        break;
    case EVENT_INSTRUCTION:
        tsx_sim_replay_abort(TSX_SIM_INSTRUCTION);
        break;
    default:
        break;
    }
    return true;
}

static void run_section(const struct replay_section *section)
{
    const struct replay_step *step = &stage.script->steps[section->first_step];
    const struct replay_step *end = step + section->step_count;
    struct progress progress;
    progress.held_count = 0;
    bool goes_on = run_step(step, &progress);
    progress.began = tsx_sim_replay_clock();
    while (goes_on && ++step < end) {
        compute_until(progress.began + step->due);
        goes_on = run_step(step, &progress);
    }
    if (goes_on && progress.held_count > 0)
        compute_until(progress.began + section->cycles);
    while (progress.held_count > 0)
        release(&progress.held[progress.held_count - 1], &progress);
}

/* The program's pages were there, and its caches were warm. */
static void warm_up(const struct replay_section *section)
{
    for (uint32_t i = 0; i < section->step_count; i++) {
        const struct replay_step *step = &stage.script->steps[section->first_step + i];
        if (step->kind == EVENT_READ || step->kind == EVENT_WRITE)
            tsx_sim_replay_access(stage.memory + step->target, step->size, false);
    }
}

static bool is_over(void)
{
    return stage.sections_run >= MOST_SECTIONS || stage.steps_run >= MOST_STEPS;
}

static void *run_thread(void *argument)
{
    const struct replay_thread *thread = argument;
    const struct replay_section *sections = &stage.script->sections[thread->first_section];
    for (uint32_t i = 0; i < thread->section_count; i++)
        warm_up(&sections[i]);
    pthread_barrier_wait(&stage.start);
    for (;;) {
        tsx_sim_idle(thread->gaps[draw(thread->gap_count)]);
        if (is_over())
            return NULL;
        stage.sections_run++;
        const struct replay_section *section;
        do
            section = &sections[draw(thread->section_count)];
        while (draw(REPLAY_CERTAIN) >= section->chance);
        run_section(section);
    }
}

/* A class is named by its index, which is how the machine's findings come back to it. */
static void make_locks(tsx_class_t **classes)
{
    for (uint32_t i = 0; i < stage.script->class_count; i++) {
        char name[TSX_NAME_SIZE];
        snprintf(name, sizeof name, "%u", i);
        tsx_class_config_t config = TSX_CLASS_CONFIG_INIT;
        config.name = name;
        config.backend = contender_backends[stage.contender];
        config.statistics = stage.contender == CONTENDER_RTM;
        if (tsx_class_create(&classes[i], &config) != 0)
            abort();
    }
    for (uint32_t i = 0; i < stage.script->lock_count; i++) {
        const struct replay_lock *lock = &stage.script->locks[i];
        if (lock->is_rwlock)
            tsx_rwlock_init(address_of(lock), classes[lock->lock_class]);
        else
            tsx_lock_init(address_of(lock), classes[lock->lock_class]);
    }
}

void perform(void *performance)
{
    struct replay *replay = ((const struct performance *)performance)->replay;
    const struct replay_script *script = &replay->script;
    memset(&stage, 0, sizeof stage);
    stage.script = script;
    stage.outcome = &replay->outcome;
    stage.contender = ((const struct performance *)performance)->contender;
    stage.random = script->machine.seed;
    stage.memory = aligned_alloc(REPLAY_PAGE, (size_t)script->pages * REPLAY_PAGE);
    if (stage.memory == NULL)
        abort();
    static tsx_class_t *classes[REPLAY_CLASSES];
    make_locks(classes);

    pthread_t threads[REPLAY_THREADS];
    pthread_barrier_init(&stage.start, NULL, script->thread_count);
    for (uint32_t i = 0; i < script->thread_count; i++)
        pthread_create(&threads[i], NULL, run_thread, &replay->script.threads[i]);
    for (uint32_t i = 0; i < script->thread_count; i++)
        pthread_join(threads[i], NULL);

    if (stage.contender != CONTENDER_RTM)
        return;
    stage.outcome->sections = stage.sections_run;
    for (uint32_t i = 0; i < script->class_count; i++) {
        stage.outcome->classes[i].stats = (tsx_stats_t)TSX_STATS_INIT;
        tsx_class_stats(classes[i], &stage.outcome->classes[i].stats);
    }
}
