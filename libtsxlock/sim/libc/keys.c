/* Thread-specific data. libc keeps the values, but never sees a simulated thread start or end. */
#include <limits.h>

#include "lock_support.h"
#include "wrap.h"

static struct {
    void (*destructor)(void *);
    bool transient; /* the only record of it is in memory that the next run clears */
} keys[PTHREAD_KEYS_MAX];
static pthread_key_t key_limit; /* above every key that has been made or set */

static void note(pthread_key_t key)
{
    if (key >= key_limit && key < PTHREAD_KEYS_MAX)
        key_limit = key + 1;
}

WRAP(pthread_key_create, int, pthread_key_t *key, void (*destructor)(void *))
{
    if (tsim_self != NULL)
        tsim_system_call(tsim_self);
    int error = pthread_key_create(key, destructor);
    if (error != 0)
        return error;
    note(*key);
    keys[*key].destructor = destructor;
    keys[*key].transient = tsim_heap_owns(key) ||
                           (uintptr_t)key - (uintptr_t)tsx_sim_process_state() < TSX_SIM_STATE_SIZE;
    return 0;
}

static int delete_key(pthread_key_t key)
{
    if (key < key_limit)
        memset(&keys[key], 0, sizeof *keys);
    return pthread_key_delete(key);
}

WRAP(pthread_key_delete, int, pthread_key_t key)
{
    if (tsim_self != NULL)
        tsim_system_call(tsim_self);
    return delete_key(key);
}

WRAP(pthread_setspecific, int, pthread_key_t key, const void *value)
{
    SELF_OR_RETURN(pthread_setspecific(key, value));
    tsim_serialize(self, tsim.config.costs.hit); /* libc's store could not be undone */
    note(key);
    return pthread_setspecific(key, value);
}

void tsim_keys_reset(void)
{
    for (pthread_key_t key = 0; key < key_limit; key++)
        if (keys[key].transient)
            delete_key(key);
}

void tsim_keys_clear(void)
{
    for (pthread_key_t key = 0; key < key_limit; key++)
        pthread_setspecific(key, NULL);
}

void tsim_keys_finish(void)
{
    for (int round = 0; round < PTHREAD_DESTRUCTOR_ITERATIONS; round++)
        for (pthread_key_t key = 0; key < key_limit; key++) {
            void *value = pthread_getspecific(key);
            if (value == NULL || keys[key].destructor == NULL)
                continue;
            pthread_setspecific(key, NULL);
            keys[key].destructor(value);
        }
}
