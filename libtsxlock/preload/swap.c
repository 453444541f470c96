/* The program's locks on libtsxlock, and which of them stay with glibc. */
#include "swap.h"

static tsx_class_t *only_class;

tsx_class_t *tsxlock_posix_class(const void *lock, const void *creator)
{
    (void)lock, (void)creator;
    return only_class;
}

bool swap_start(tsx_backend_t backend, tsx_observer_t *observer)
{
    tsxlock_watch_forks();
    swap_conditions_start();
    tsxlock_observe_general_path(observer);
    tsx_class_config_t config = TSX_CLASS_CONFIG_INIT;
    config.name = "pthread";
    config.backend = backend;
    return tsx_class_create(&only_class, &config) == 0 &&
           tsx_backend_elides(tsx_class_backend(only_class, NULL));
}

bool swap_is_eliding(void)
{
    return tsxlock_is_eliding();
}

int swap_adopt(enum object_kind kind, void *lock)
{
    if (kind == KIND_SPIN)
        return spin_adopt(lock);
    if (exemption_of(kind, lock) != NOT_EXEMPT)
        return 0;
    return kind == KIND_MUTEX ? tsxlock_posix_mutex_init(lock, NULL)
                              : tsxlock_posix_rwlock_init(lock, NULL);
}

static int mutex_try(void *lock, enum call_kind call, const void *site)
{
    (void)call;
    return tsxlock_posix_mutex_trylock(lock, site);
}

static int mutex_take(void *lock, enum call_kind call, struct deadline deadline, const void *site)
{
    (void)call;
    return tsxlock_posix_mutex_lock(lock, deadline.clock, deadline.time, site);
}

static int mutex_release(void *lock)
{
    return tsxlock_posix_mutex_unlock(lock);
}

static int mutex_destroy(void *lock)
{
    return tsxlock_posix_mutex_destroy(lock);
}

static int rwlock_try(void *lock, enum call_kind call, const void *site)
{
    return tsxlock_posix_rwlock_trylock(lock, call != CALL_READ, site);
}

static int rwlock_take(void *lock, enum call_kind call, struct deadline deadline, const void *site)
{
    return tsxlock_posix_rwlock_lock(lock, call != CALL_READ, deadline.clock, deadline.time, site);
}

static int rwlock_release(void *lock)
{
    return tsxlock_posix_rwlock_unlock(lock);
}

static int rwlock_destroy(void *lock)
{
    return tsxlock_posix_rwlock_destroy(lock);
}

static int spin_try(void *lock, enum call_kind call, const void *site)
{
    return mutex_try(spin_mutex(lock), call, site);
}

static int spin_take(void *lock, enum call_kind call, struct deadline deadline, const void *site)
{
    return mutex_take(spin_mutex(lock), call, deadline, site);
}

static int spin_release(void *lock)
{
    return mutex_release(spin_mutex(lock));
}

const struct lock_calls swap_locks[KIND_CONDITION] = {
    [KIND_MUTEX] = {mutex_try, mutex_take, mutex_release, mutex_destroy},
    [KIND_RWLOCK] = {rwlock_try, rwlock_take, rwlock_release, rwlock_destroy},
    [KIND_SPIN] = {spin_try, spin_take, spin_release, spin_destroy},
};
