/* Thread-specific data. libc gives out the keys, and each simulated thread keeps its values. */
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
    keys[*key].transient = tsim_heap_owns(key);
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

struct destructor {
    struct destructor *older;
    void (*function)(void *);
    void *object;
};

int __cxa_thread_atexit_impl(void (*function)(void *), void *object, void *module);

WRAP(__cxa_thread_atexit_impl, int, void (*function)(void *), void *object, void *module)
{
    SELF_OR_RETURN(__cxa_thread_atexit_impl(function, object, module));
    tsim_serialize(self, tsim.config.costs.allocation);
    struct destructor *added = tsim_heap_allocate(self, sizeof *added, 1, CALLER);
    if (added == NULL)
        return -1;
    *added = (struct destructor){tsim_own(self)->destructors, function, object};
    tsim_own(self)->destructors = added;
    return 0;
}

void tsim_destroy_locals(const struct thread *self)
{
    for (const struct destructor *next; (next = tsim_own(self)->destructors) != NULL;) {
        tsim_own(self)->destructors = next->older;
        next->function(next->object);
    }
}

void tsim_keys_finish(const struct thread *self)
{
    tsim_destroy_locals(self);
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
