#include "diverted.h"

#include <criterion/criterion.h>
#include <errno.h>
#include <linux/futex.h>
#include <pthread.h>
#include <stdarg.h>
#include <sys/mman.h>
#include <sys/syscall.h>

_Thread_local bool short_of_memory;
atomic_size_t bytes_mapped, futex_sleeps, futex_wakes;

void *__real_mmap(void *address, size_t size, int protection, int flags, int file, off_t offset);
int __real_munmap(void *address, size_t size);
long __real_syscall(long number, ...);

void *__wrap_mmap(void *address, size_t size, int protection, int flags, int file, off_t offset)
{
    if (short_of_memory) {
        errno = ENOMEM;
        return MAP_FAILED;
    }
    bytes_mapped += size;
    return __real_mmap(address, size, protection, flags, file, offset);
}

int __wrap_munmap(void *address, size_t size)
{
    bytes_mapped -= size;
    return __real_munmap(address, size);
}

/* As the real one does, it reads six arguments whatever was passed. */
__attribute__((no_sanitize("address"))) long __wrap_syscall(long number, ...)
{
    long given[6];
    va_list list;
    va_start(list, number);
    for (size_t i = 0; i < 6; i++)
        given[i] = va_arg(list, long);
    va_end(list);
    if (number == SYS_futex)
        ++*((given[1] & FUTEX_CMD_MASK) == FUTEX_WAKE ? &futex_wakes : &futex_sleeps);
    return __real_syscall(number, given[0], given[1], given[2], given[3], given[4], given[5]);
}

tsx_class_t *make_counting_class(const char *name, tsx_backend_t backend)
{
    tsx_class_config_t config = TSX_CLASS_CONFIG_INIT;
    config.name = name;
    config.backend = backend;
    config.statistics = true;
    tsx_class_t *lock_class = NULL;
    int error = tsx_class_create(&lock_class, &config);
    if (error && !(short_of_memory && error == ENOMEM))
        cr_assert_fail("%s: error %d", name, error);
    return lock_class;
}

void run_in_thread(void *(*function)(void *), void *argument)
{
    pthread_t thread;
    if (pthread_create(&thread, NULL, function, argument) != 0)
        cr_assert_fail("no thread");
    pthread_join(thread, NULL);
}
