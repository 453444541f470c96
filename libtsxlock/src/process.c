/* The start of the library in a process, and its registry. */
#include <stdlib.h>
#include <string.h>

#include "detect.h"
#include "race_detector.h"
#include "state.h"

#ifndef TSX_SIMULATED
struct process tsxlock_process;
_Thread_local struct thread *tsxlock_thread __attribute__((tls_model("initial-exec")));
#endif

/* The caller then has the registry already, and is in another library's fork handler. */
static bool is_forking(const struct process *process)
{
    struct thread **forker = load_relaxed(&process->forker);
    return forker && forker == &this_thread;
}

struct process *tsxlock_latch_registry(void)
{
    struct process *process = this_process;
    if (!is_forking(process))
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
    if (!is_forking(process))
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
