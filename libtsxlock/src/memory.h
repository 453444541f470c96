/* The library's own allocator. It cannot use malloc(), whose locks may be running on this library.
 * Every call needs the registry. */
#ifndef TSXLOCK_MEMORY_H
#define TSXLOCK_MEMORY_H

#include "libtsxlock/internal/basics.h"

#pragma GCC visibility push(hidden)

enum {
    LARGEST_SMALL_BLOCK = 4096
};

/* Small blocks are cut from chunks, which are never unmapped. A large one is mapped by itself. */
struct arena {
    char *rest; /* of the newest chunk */
    size_t rest_size;
    struct free_block *free[LARGEST_SMALL_BLOCK / TSX_CACHE_LINE + 1]; /* by their cache lines */
};

/* Returns whole cache lines of zeroes, or NULL. Their pages are present, since a transaction could
 * not fault them in. */
void *tsxlock_allocate(size_t size);

/* `size` is what the block was allocated with. Does nothing to NULL. */
void tsxlock_free(void *block, size_t size);

#pragma GCC visibility pop

#endif
