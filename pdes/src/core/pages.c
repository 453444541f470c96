#include "core/pages.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#ifdef PDES_HAVE_NUMA
#include <numaif.h>
#endif

static size_t round_up(size_t size, size_t unit)
{
    return (size + unit - 1) / unit * unit;
}

/* From a quarter of a huge page on, one fault for all of it is cheaper than one for each page. */
static size_t mapped_size(size_t size)
{
    return size < HUGE_PAGE / 4 ? size : round_up(size, HUGE_PAGE);
}

static char *map(size_t size)
{
    void *pages = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return pages == MAP_FAILED ? NULL : pages;
}

void *pages_map(size_t size)
{
    size = mapped_size(size);
    if (size < HUGE_PAGE)
        return map(size);

    /* Only aligned ranges get huge pages: map one page too many, and trim both ends. */
    char *raw = map(size + HUGE_PAGE);
    if (raw == NULL)
        return NULL;
    size_t lead = round_up((uintptr_t)raw, HUGE_PAGE) - (uintptr_t)raw;
    char *pages = raw + lead;
    if (lead > 0)
        munmap(raw, lead);
    munmap(pages + size, HUGE_PAGE - lead);

    /* Both are advice: where the system declines, the memory is merely slower. */
    madvise(pages, size, MADV_HUGEPAGE);
#ifdef PDES_HAVE_NUMA
    mbind(pages, size, MPOL_LOCAL, NULL, 0, 0);
#endif
    return pages;
}

void pages_unmap(void *pages, size_t size)
{
    if (pages != NULL)
        munmap(pages, mapped_size(size));
}

void *lines_allocate(size_t count, size_t size)
{
    size_t bytes = round_up(count * size, CACHE_LINE);
    void *lines = aligned_alloc(CACHE_LINE, bytes);
    return lines == NULL ? NULL : memset(lines, 0, bytes);
}
