/* An allocator to preload. It takes a mutex around glibc's, and in its first call sets that up and
 * registers fork handlers, as real ones do. */
#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): glibc's own names */
void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *block, size_t size);
void __libc_free(void *block);
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static pthread_mutex_t start_mutex = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
static pthread_mutex_t heap_mutex;

static void take_heap(void)
{
    if (pthread_mutex_lock(&heap_mutex) != 0)
        abort();
}

static void release_heap(void)
{
    pthread_mutex_unlock(&heap_mutex);
}

static void renew_heap(void)
{
    pthread_mutex_init(&heap_mutex, NULL);
}

static void enter(void)
{
    static bool started; /* before there is a second thread */
    if (!started) {
        if (pthread_mutex_lock(&start_mutex) != 0)
            abort(); /* one of the calls below has allocated */
        renew_heap();
        pthread_atfork(take_heap, release_heap, renew_heap);
        started = true;
        pthread_mutex_unlock(&start_mutex);
    }
    take_heap();
}

static void *leave(void *block)
{
    release_heap();
    return block;
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's are reserved */

void *malloc(size_t size)
{
    enter();
    return leave(__libc_malloc(size));
}

void *calloc(size_t count, size_t size)
{
    enter();
    return leave(__libc_calloc(count, size));
}

void *realloc(void *block, size_t size)
{
    enter();
    return leave(__libc_realloc(block, size));
}

void free(void *block)
{
    enter();
    __libc_free(block);
    leave(NULL);
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
