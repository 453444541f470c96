/* Zeroed memory straight from the system: on huge pages if it is large, and on the NUMA node of
 * the thread that first touches each page. */
#ifndef PDES_CORE_PAGES_H
#define PDES_CORE_PAGES_H

#include <stddef.h>

enum {
    CACHE_LINE = 64,
    HUGE_PAGE = 2 << 20,
};

void *pages_map(size_t size); /* NULL without memory */
void pages_unmap(void *pages, size_t size);

/* A zeroed array that starts on a cache line, to be freed with free(); NULL without memory. */
void *lines_allocate(size_t count, size_t size);

#endif
