#include "held.h"

#include <string.h>

#include "burst.h"
#include "libtsxlock/internal/posix.h"

static struct held *find_held(const void *lock)
{
    for (uint32_t i = self.held_count; i-- > 0;) {
        if (likely(self.held[i].lock == lock))
            return &self.held[i];
    }
    return NULL;
}

static void remove_held(struct held *held)
{
    const struct held *last = &self.held[--self.held_count % MOST_HELD];
    if (unlikely(held < last))
        memmove(held, held + 1, (size_t)(last - held) * sizeof *held);
}

static bool may_repeat(struct object lock, enum call_kind call)
{
    const pthread_mutex_t *mutex = lock.address;
    return call == CALL_READ ||
           (lock.kind == KIND_MUTEX && POSIX_MUTEX_TYPE(mutex) == PTHREAD_MUTEX_RECURSIVE);
}

bool make_room(struct object lock, enum call_kind call)
{
    struct held *earlier = find_held(lock.address);
    bool repeats = earlier && may_repeat(lock, call);
    if (earlier && !repeats)
        remove_held(earlier);
    if (self.held_count == MOST_HELD)
        remove_held(self.held);
    return repeats;
}

struct ended_hold end_hold(const void *lock)
{
    struct ended_hold ended = {0};
    struct held *held = find_held(lock);
    if (held) {
        ended.released = held->weight > 0 ? cpu_cycles() : 0;
        ended.held = *held;
        remove_held(held);
    }
    return ended;
}

void file_section(const struct ended_hold *ended, const struct tsx_caller *caller)
{
    if (!preload.elides || !swap_is_eliding())
        file_wait();
    if (ended->held.weight > 0)
        file_hold(&ended->held, ended->released, *caller);
    begin_gap(ended->held.weight > 0);
}

void note_condition_use(void)
{
    for (uint32_t i = 0; i < self.held_count && i < MOST_HELD; i++)
        self.held[i].uses_condition = true;
}
