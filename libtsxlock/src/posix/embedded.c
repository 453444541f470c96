#include "embedded.h"

#include "extra.h"

enum {
    PAUSE_NS = 200000
};

void tsxlock_posix_forget(struct tsx_core *core)
{
    struct thread *thread = this_thread;
    if (!thread)
        return;
    if (thread->extra_count > 0) {
        tsxlock_drop_repeats(thread, core, UINT32_MAX);
        tsxlock_take_back_aside(thread, &(struct hold){.core = core});
    }
    struct hold *hold = find_hold(thread, core);
    if (hold && hold->elided)
        tsxlock_leave_transaction();
    else if (hold)
        drop_hold(thread, hold);
}

int tsxlock_posix_classify(struct tsx_core *core, const void *object, const void *creator,
                           uintptr_t tag)
{
    tsxlock_posix_forget(core); /* a forked child may set up again a lock that it holds */
    tsx_class_t *lock_class = tsxlock_posix_class(object, creator);
    if (!lock_class)
        return ENOMEM;
    uintptr_t none = 0;
    __atomic_compare_exchange_n(&core->lock_class, &none, (uintptr_t)lock_class | tag, false,
                                __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE);
    return 0;
}

bool tsxlock_posix_pause(uint64_t deadline)
{
    uint32_t unwoken = 0;
    os_sleep(&unwoken, 0, os_time_left(deadline) > PAUSE_NS ? os_now() + PAUSE_NS : deadline);
    return os_time_left(deadline) > 0;
}

int tsxlock_posix_poll(struct tsx_core *core, lock_mode_t mode, uint64_t deadline, const void *site)
{
    if (deadline == NO_WAIT || tsxlock_is_held(core, mode != MODE_LOCK))
        return tsxlock_lock(core, mode, deadline, site);
    int error;
    while ((error = tsxlock_lock(core, mode, NO_WAIT, site)) == EBUSY) {
        if (!tsxlock_posix_pause(deadline))
            return ETIMEDOUT;
    }
    return error;
}
