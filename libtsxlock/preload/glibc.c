/* The calls that the program would have made without this library. */
#include "calls.h"
#include "libtsxlock/internal/posix.h"
#include "preload.h"

#define NEWER_CONDITIONS "GLIBC_2.3.2" /* dlsym() may give the calls that those replaced */

/* Those that an allocator needs come first. The clock calls are missing before glibc 2.30. */
#define EACH_CALL(X)                    \
    X(mutex_init, NULL)                 \
    X(mutex_trylock, NULL)              \
    X(mutex_lock, NULL)                 \
    X(mutex_unlock, NULL)               \
    X(mutex_destroy, NULL)              \
    X(mutex_timedlock, NULL)            \
    X(spin_init, NULL)                  \
    X(spin_trylock, NULL)               \
    X(spin_lock, NULL)                  \
    X(spin_unlock, NULL)                \
    X(spin_destroy, NULL)               \
    X(rwlock_init, NULL)                \
    X(rwlock_tryrdlock, NULL)           \
    X(rwlock_trywrlock, NULL)           \
    X(rwlock_rdlock, NULL)              \
    X(rwlock_wrlock, NULL)              \
    X(rwlock_timedrdlock, NULL)         \
    X(rwlock_timedwrlock, NULL)         \
    X(rwlock_unlock, NULL)              \
    X(rwlock_destroy, NULL)             \
    X(cond_init, NEWER_CONDITIONS)      \
    X(cond_wait, NEWER_CONDITIONS)      \
    X(cond_timedwait, NEWER_CONDITIONS) \
    X(cond_signal, NEWER_CONDITIONS)    \
    X(cond_broadcast, NEWER_CONDITIONS) \
    X(cond_destroy, NEWER_CONDITIONS)   \
    X(mutex_clocklock, NULL)            \
    X(rwlock_clockrdlock, NULL)         \
    X(rwlock_clockwrlock, NULL)         \
    X(cond_clockwait, NULL)

/* NOLINTBEGIN(bugprone-macro-parentheses): the argument is a member's name */
#define DECLARE(name, version) __typeof__(pthread_##name) *name;
#define FIND(name, version) next.name = find_next("pthread_" #name, version);
#define NEXT(name, ...) (likely(next.name) ? next.name(__VA_ARGS__) : 0)
/* NOLINTEND(bugprone-macro-parentheses) */

static struct {
    EACH_CALL(DECLARE)
} next;

static struct next_calls others;

void *find_next(const char *name, const char *version)
{
    return (version ? dlvsym(RTLD_NEXT, name, version) : NULL) ?: dlsym(RTLD_NEXT, name);
}

void glibc_start(void)
{
    others = (struct next_calls){find_next("sigaction", NULL), find_next("signal", NULL),
                                 find_next("__sysv_signal", NULL), find_next("dlclose", NULL)};
    EACH_CALL(FIND)
}

const struct next_calls *next_calls(void)
{
    start_library();
    return &others;
}

int glibc_init(enum object_kind kind, void *object, const void *attributes)
{
    switch (kind) {
    case KIND_MUTEX:
        return NEXT(mutex_init, object, attributes);
    case KIND_RWLOCK:
        return NEXT(rwlock_init, object, attributes);
    case KIND_SPIN:
        return NEXT(spin_init, object, *(const int *)attributes);
    default:
        return NEXT(cond_init, object, attributes);
    }
}

static int try_mutex(void *lock, enum call_kind call, const void *site)
{
    (void)call, (void)site;
    return NEXT(mutex_trylock, lock);
}

static int take_mutex(void *lock, enum call_kind call, struct deadline deadline, const void *site)
{
    (void)call, (void)site;
    if (!deadline.time)
        return NEXT(mutex_lock, lock);
    return deadline.clock == CLOCK_REALTIME
               ? NEXT(mutex_timedlock, lock, deadline.time)
               : NEXT(mutex_clocklock, lock, deadline.clock, deadline.time);
}

static int release_mutex(void *lock)
{
    return NEXT(mutex_unlock, lock);
}

static int destroy_mutex(void *lock)
{
    return NEXT(mutex_destroy, lock);
}

static int try_rwlock(void *lock, enum call_kind call, const void *site)
{
    (void)site;
    return call == CALL_READ ? NEXT(rwlock_tryrdlock, lock) : NEXT(rwlock_trywrlock, lock);
}

static int take_rwlock(void *lock, enum call_kind call, struct deadline deadline, const void *site)
{
    (void)site;
    if (!deadline.time)
        return call == CALL_READ ? NEXT(rwlock_rdlock, lock) : NEXT(rwlock_wrlock, lock);
    if (deadline.clock == CLOCK_REALTIME)
        return call == CALL_READ ? NEXT(rwlock_timedrdlock, lock, deadline.time)
                                 : NEXT(rwlock_timedwrlock, lock, deadline.time);
    return call == CALL_READ ? NEXT(rwlock_clockrdlock, lock, deadline.clock, deadline.time)
                             : NEXT(rwlock_clockwrlock, lock, deadline.clock, deadline.time);
}

static int release_rwlock(void *lock)
{
    return NEXT(rwlock_unlock, lock);
}

static int destroy_rwlock(void *lock)
{
    return NEXT(rwlock_destroy, lock);
}

static int try_spin(void *lock, enum call_kind call, const void *site)
{
    (void)call, (void)site;
    return NEXT(spin_trylock, lock);
}

static int take_spin(void *lock, enum call_kind call, struct deadline deadline, const void *site)
{
    (void)call, (void)deadline, (void)site;
    return NEXT(spin_lock, lock);
}

static int release_spin(void *lock)
{
    return NEXT(spin_unlock, lock);
}

static int destroy_spin(void *lock)
{
    return NEXT(spin_destroy, lock);
}

const struct lock_calls glibc_locks[KIND_CONDITION] = {
    [KIND_MUTEX] = {try_mutex, take_mutex, release_mutex, destroy_mutex},
    [KIND_RWLOCK] = {try_rwlock, take_rwlock, release_rwlock, destroy_rwlock},
    [KIND_SPIN] = {try_spin, take_spin, release_spin, destroy_spin},
};

static int wait_for_signal(pthread_cond_t *condition, pthread_mutex_t *mutex,
                           struct deadline deadline, const void *site)
{
    (void)site;
    if (!deadline.time)
        return NEXT(cond_wait, condition, mutex);
    return deadline.clock == tsxlock_posix_cond_clock(condition)
               ? NEXT(cond_timedwait, condition, mutex, deadline.time)
               : NEXT(cond_clockwait, condition, mutex, deadline.clock, deadline.time);
}

static int wake(pthread_cond_t *condition, bool all)
{
    return all ? NEXT(cond_broadcast, condition) : NEXT(cond_signal, condition);
}

/* glibc counts them above three bits of flags. */
static bool has_waiters(pthread_cond_t *condition)
{
    return load_relaxed(&condition->__data.__wrefs) >> 3 != 0;
}

static int destroy_condition(pthread_cond_t *condition)
{
    return NEXT(cond_destroy, condition);
}

const struct condition_calls glibc_conditions = {wait_for_signal, wake, has_waiters,
                                                 destroy_condition};
