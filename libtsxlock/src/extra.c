#include "extra.h"

#include <string.h>

struct extra_hold {
    struct hold hold; /* all but `core` only if it is set aside */
    uint32_t repeats;
    bool set_aside;
};

enum {
    FIRST_CAPACITY = 8
};

static struct extra_hold *find(const struct thread *thread, const struct tsx_core *core)
{
    for (uint32_t i = thread->extra_count; i-- > 0;) {
        if (thread->extras[i].hold.core == core)
            return &thread->extras[i];
    }
    return NULL;
}

void tsxlock_free_extras(struct thread *thread)
{
    tsxlock_free(thread->extras, thread->extra_capacity * sizeof *thread->extras);
}

static bool grow(struct thread *thread)
{
    uint32_t capacity = thread->extras ? 2 * thread->extra_capacity : FIRST_CAPACITY;
    tsxlock_enter_registry();
    struct extra_hold *extras = tsxlock_allocate(capacity * sizeof *extras);
    if (extras) {
        if (thread->extras)
            memcpy(extras, thread->extras, thread->extra_count * sizeof *extras);
        tsxlock_free_extras(thread);
        thread->extras = extras;
        thread->extra_capacity = capacity;
    }
    tsxlock_leave_registry();
    return extras != NULL;
}

/* Returns NULL if memory is short. */
static struct extra_hold *find_or_add(struct thread *thread, struct tsx_core *core)
{
    struct extra_hold *extra = find(thread, core);
    if (extra || (thread->extra_count == thread->extra_capacity && !grow(thread)))
        return extra;
    extra = &thread->extras[thread->extra_count++];
    *extra = (struct extra_hold){.hold.core = core};
    return extra;
}

static void discard(struct thread *thread, struct extra_hold *extra)
{
    *extra = thread->extras[--thread->extra_count];
}

int tsxlock_add_repeats(struct thread *thread, struct tsx_core *core, uint32_t repeats)
{
    struct extra_hold *extra = find_or_add(thread, core);
    if (!extra || extra->repeats > UINT32_MAX - repeats)
        return EAGAIN;
    extra->repeats += repeats;
    thread->holding.by_shortcut = false; /* whose release would not look here */
    return 0;
}

uint32_t tsxlock_drop_repeats(struct thread *thread, const struct tsx_core *core, uint32_t most)
{
    struct extra_hold *extra = find(thread, core);
    if (!extra)
        return 0;
    uint32_t dropped = extra->repeats < most ? extra->repeats : most;
    extra->repeats -= dropped;
    if (extra->repeats == 0 && !extra->set_aside)
        discard(thread, extra);
    return dropped;
}

int tsxlock_set_aside(struct thread *thread)
{
    /* Outside a transaction, every hold in the record is of a reader-writer lock, and is real. */
    tsxlock_leave_transaction();
    const struct hold *last = &thread->holds[thread->holding.holds - 1];
    struct extra_hold *extra = find_or_add(thread, last->core);
    if (!extra)
        return EAGAIN;
    extra->hold = *last;
    extra->set_aside = true;
    thread->holding.holds--;
    return 0;
}

const struct hold *tsxlock_find_any_hold(struct thread *thread, const struct tsx_core *core)
{
    const struct extra_hold *extra = find(thread, core);
    return extra && extra->set_aside ? &extra->hold : find_hold(thread, core);
}

bool tsxlock_take_back_aside(struct thread *thread, struct hold *hold)
{
    struct extra_hold *extra = find(thread, hold->core);
    if (!extra)
        return false;
    *hold = extra->hold;
    discard(thread, extra);
    return true;
}
