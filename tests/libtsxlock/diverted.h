/* The static library's calls to the system, which the linker sends to diverted.c. */
#ifndef TESTS_DIVERTED_H
#define TESTS_DIVERTED_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

#include <tsxlock/tsxlock.h>

/* While this is set, the thread's mmap() fails. */
extern _Thread_local bool short_of_memory;

/* Of all threads together. */
extern atomic_size_t bytes_mapped, futex_sleeps, futex_wakes;

tsx_class_t *make_counting_class(const char *name, tsx_backend_t backend);
void run_in_thread(void *(*function)(void *), void *argument);

#endif
