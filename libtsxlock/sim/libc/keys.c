/* Thread-specific data. libc gives out the keys, and each simulated thread keeps its values. */
#include "lock_support.h"
#include "wrap.h"

static struct {
    void (*destructor)(void *);
    bool transient; /* the only record of it is in memory that the next run clears */
} keys[PTHREAD_KEYS_MAX];
static pthread_key_t key_limit; /* above every key that has been made */

WRAP(pthread_key_create, int, pthread_key_t *key, void (*destructor)(void *))
{
    if (tsim_self != NULL)
        tsim_system_call(tsim_self);
    int error = pthread_key_create(key, destructor);
    if (error != 0)
        return error;
    if (*key >= key_limit)
        key_limit = *key + 1;
    for (unsigned i = 0; i < tsim.thread_count; i++)
        tsim_own(&tsim.threads[i])->values[*key] = NULL;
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
    if (key >= PTHREAD_KEYS_MAX)
        return EINVAL;
    void **slot = &tsim_own(self)->values[key];
    tsim_access(self, slot, sizeof *slot, tsim_write(CALLER));
    *slot = (void *)(uintptr_t)value;
    return 0;
}

WRAP(pthread_getspecific, void *, pthread_key_t key)
{
    SELF_OR_RETURN(pthread_getspecific(key));
    return key < PTHREAD_KEYS_MAX ? tsim_own(self)->values[key] : NULL;
}

void tsim_keys_reset(void)
{
    for (pthread_key_t key = 0; key < key_limit; key++)
        if (keys[key].transient)
            delete_key(key);
}

void tsim_keys_finish(const struct thread *self)
{
    void **values = tsim_own(self)->values;
    for (int round = 0; round < PTHREAD_DESTRUCTOR_ITERATIONS; round++)
        for (pthread_key_t key = 0; key < key_limit; key++) {
            void *value = values[key];
            if (value == NULL || keys[key].destructor == NULL)
                continue;
            values[key] = NULL;
            keys[key].destructor(value);
        }
}
