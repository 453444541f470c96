/* A library that locks as it is loaded and unloaded, and for its caller. */
#include <pthread.h>
#include <stdlib.h>

static pthread_mutex_t own = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;

__attribute__((constructor)) static void at_load(void)
{
    pthread_mutex_lock(&own);
}

__attribute__((destructor)) static void at_unload(void)
{
    if (pthread_mutex_unlock(&own) != 0)
        abort();
}

int plugin_try(pthread_mutex_t *mutex)
{
    return pthread_mutex_trylock(mutex);
}
