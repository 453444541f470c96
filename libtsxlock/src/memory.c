#include "memory.h"

#include <string.h>
#include <sys/mman.h>

#include "state.h"

enum {
    CHUNK_SIZE = 64 * 1024
};

struct free_block {
    struct free_block *next;
};

static size_t lines_of(size_t size)
{
    return size > 0 ? (size - 1) / TSX_CACHE_LINE + 1 : 1;
}

static void *map(size_t size)
{
    int saved = errno;
    void *pages = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    errno = saved;
    return pages == MAP_FAILED ? NULL : pages;
}

static void *cut(struct arena *arena, size_t size)
{
    if (arena->rest_size < size) {
        char *chunk = map(CHUNK_SIZE);
        if (!chunk)
            return NULL;
        arena->rest = chunk;
        arena->rest_size = CHUNK_SIZE;
    }
    arena->rest += size;
    arena->rest_size -= size;
    return arena->rest - size;
}

static void *find_small(size_t lines)
{
    struct arena *arena = &this_process->arena;
    struct free_block *block = arena->free[lines];
    if (!block)
        return cut(arena, lines * TSX_CACHE_LINE);
    arena->free[lines] = block->next;
    return block;
}

void *tsxlock_allocate(size_t size)
{
    void *block = size > LARGEST_SMALL_BLOCK ? map(size) : find_small(lines_of(size));
    return block ? memset(block, 0, size) : NULL;
}

void tsxlock_free(void *block, size_t size)
{
    if (!block)
        return;
    if (size > LARGEST_SMALL_BLOCK) {
        munmap(block, size);
        return;
    }
    struct free_block **list = &this_process->arena.free[lines_of(size)];
    *(struct free_block *)block = (struct free_block){*list};
    *list = block;
}
