/* Condition variables under --lock. A private one is libtsxlock's, and one that processes share
 * is glibc's. Either can be used with a mutex of either library.
 *
 * A C++ library that is loaded with RTLD_DEEPBIND calls glibc directly, except for what it leaves
 * to libstdc++: its signals, and its waits without a deadline. Those must go to glibc too.
 */
#include "swap.h"

static int release_swapped(void *mutex)
{
    return tsxlock_posix_mutex_unlock(mutex);
}

static int take_swapped(void *mutex, const void *site)
{
    return swap_locks[KIND_MUTEX].take(mutex, CALL_LOCK, FOR_EVER, site);
}

static int release_exempt(void *mutex)
{
    return glibc_locks[KIND_MUTEX].release(mutex);
}

static int take_exempt(void *mutex, const void *site)
{
    return glibc_locks[KIND_MUTEX].take(mutex, CALL_LOCK, FOR_EVER, site);
}

static const struct posix_mutex_calls swapped_calls = {release_swapped, take_swapped, false};
static const struct posix_mutex_calls exempt_calls = {release_exempt, take_exempt, true};

/* glibc's wait can release only a mutex of its own. So a waiter takes this one before it releases a
 * swapped mutex, and whoever signals first passes through it, and so finds the waiter waiting. */
static pthread_mutex_t bridge = PTHREAD_MUTEX_INITIALIZER;
static bool bridge_is_used; /* atomic; the swapped mutex orders it */

static void renew_bridge(void)
{
    bridge = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
}

void swap_conditions_start(void)
{
    pthread_atfork(NULL, NULL, renew_bridge);
}

static void pass_bridge(void)
{
    if (load_relaxed(&bridge_is_used)) {
        take_exempt(&bridge, NULL);
        release_exempt(&bridge);
    }
}

struct crossing {
    pthread_mutex_t *mutex;
    const void *site;
};

static void leave_bridge(void *argument)
{
    const struct crossing *crossing = argument;
    release_exempt(&bridge);
    take_swapped(crossing->mutex, crossing->site);
}

static int wait_over_bridge(pthread_cond_t *condition, struct crossing crossing,
                            struct deadline deadline)
{
    store_relaxed(&bridge_is_used, true);
    take_exempt(&bridge, NULL);
    int error = release_swapped(crossing.mutex);
    if (error) {
        release_exempt(&bridge);
        return error;
    }
    pthread_cleanup_push(leave_bridge, &crossing);
    error = glibc_conditions.wait(condition, &bridge, deadline, crossing.site);
    pthread_cleanup_pop(true);
    return error;
}

/* Its first eight bytes count the waits that glibc has seen. */
static bool is_with_glibc(const pthread_cond_t *condition)
{
    return is_shared_condition(condition) || load_relaxed(&condition->__align) != 0;
}

static int wait(pthread_cond_t *condition, pthread_mutex_t *mutex, struct deadline deadline,
                const void *site)
{
    bool swapped = exemption_of(KIND_MUTEX, mutex) == NOT_EXEMPT;
    if (swapped && load_relaxed(&mutex->__data.__lock) != 0) /* the caller took it from glibc */
        return glibc_conditions.wait(condition, mutex, deadline, site);
    if (!is_with_glibc(condition))
        return tsxlock_posix_cond_wait_any(condition, mutex,
                                           swapped ? &swapped_calls : &exempt_calls, deadline.clock,
                                           deadline.time, site);
    return swapped ? wait_over_bridge(condition, (struct crossing){mutex, site}, deadline)
                   : glibc_conditions.wait(condition, mutex, deadline, site);
}

static int wake(pthread_cond_t *condition, bool all)
{
    if (is_with_glibc(condition)) {
        pass_bridge();
        return glibc_conditions.wake(condition, all);
    }
    tsxlock_posix_cond_wake(condition, all);
    return 0;
}

static bool has_waiters(pthread_cond_t *condition)
{
    if (!is_with_glibc(condition))
        return tsxlock_posix_cond_has_waiters(condition);
    pass_bridge();
    return glibc_conditions.has_waiters(condition);
}

static int destroy(pthread_cond_t *condition)
{
    if (is_with_glibc(condition))
        return glibc_conditions.destroy(condition);
    tsxlock_posix_cond_destroy(condition);
    return 0;
}

const struct condition_calls swap_conditions = {wait, wake, has_waiters, destroy};
