/* Preloaded over libtsxlock: a plain lock that lets everyone in. */
#include <tsxlock/tsxlock.h>

#pragma GCC visibility push(default)

int tsx_lock(tsx_lock_t *lock)
{
    (void)lock;
    return 0;
}

int tsx_unlock(tsx_lock_t *lock)
{
    (void)lock;
    return 0;
}

#pragma GCC visibility pop
