/* The start of the library in a process, its registry, and what a forked child inherits. */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "detect.h"
#include "race_detector.h"
#include "state.h"

#ifndef TSX_SIMULATED
struct process tsxlock_process;
_Thread_local struct thread *tsxlock_thread __attribute__((tls_model("initial-exec")));
#endif

struct process *tsxlock_latch_registry(void)
{
    struct process *process = this_process;
    latch_close(&process->latch);
    detector_look_away(process);
    return process;
}

struct process *tsxlock_enter_registry(void)
{
    tsxlock_start();
    tsxlock_leave_transaction();
    return tsxlock_latch_registry();
}

void tsxlock_leave_registry(void)
{
    struct process *process = this_process;
    detector_look_back(process);
    latch_open(&process->latch);
}

static void start_process(struct process *process)
{
    tsxlock_examine(&process->support);

    const char *name = getenv("TSXLOCK_BACKEND");
    process->default_backend = TSX_BACKEND_AUTO;
    if (name && *name)
        process->environment_error = tsx_backend_parse(name, &process->default_backend);

    tsx_class_config_t config = TSX_CLASS_CONFIG_INIT;
    config.name = "default";
    tsxlock_set_up_class(&process->default_class, &config);
    store_release(&process->started, true); /* pairs with tsxlock_start() */
}

struct process *tsxlock_start(void)
{
    struct process *process = this_process;
    if (likely(load_acquire(&process->started)))
        return process;
    tsxlock_latch_registry();
    if (!load_relaxed(&process->started))
        start_process(process);
    tsxlock_leave_registry();
    return process;
}

void tsxlock_leave_transaction(void)
{
    const tsx_support_t *support = &this_process->support;
    if (!support->rtm_works && !support->hle_works)
        return;
    while (cpu_xtest()) {
        if (support->rtm_works)
            cpu_xabort(ABORT_NEEDS_LOCK);
        cpu_pause(); /* XABORT is not defined to end an HLE region */
    }
}

const char *tsx_version(void)
{
    return TSX_VERSION_STRING;
}

#ifndef TSX_SIMULATED /* the machine has no fork() */

static void before_fork(void)
{
    latch_close(&this_process->latch);
}

static void after_fork_in_parent(void)
{
    latch_open(&this_process->latch);
}

static void mend(struct tsx_core *core, lock_mode_t mode)
{
    class_of(core)->backend.mend_in_child(core, mode != MODE_LOCK);
}

/* Only the caller goes on. The others' locks stay held, but their places in queues must go. */
static void after_fork_in_child(void)
{
    struct process *process = this_process;
    struct thread *self = this_thread;
    detector_look_away(process);
    for (struct bucket *bucket = process->buckets; bucket < process->buckets + BUCKETS; bucket++) {
        if (bucket->latch || bucket->first) /* a store to every one would copy their pages */
            *bucket = (struct bucket){0};
    }
    struct thread *thread;
    for (uint32_t place = 0; (thread = tsxlock_next_thread(&place));) {
        if (thread == self)
            continue;
        if (thread->awaited)
            mend(thread->awaited, thread->awaited_mode);
        tsxlock_forget_thread(thread);
    }
    if (self) {
        self->system_name = os_identify_thread();
        for (uint32_t i = 0; i < self->holding.holds; i++)
            mend(self->holds[i].core, self->holds[i].mode);
    }
    tsxlock_leave_registry();
}

/* The first handlers to be registered run closest to the fork. The program's own may then use
 * locks, which they could not while the registry was held. */
__attribute__((constructor(101))) static void at_load(void)
{
    pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
}

#endif
