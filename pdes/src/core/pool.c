#include "core/pool.h"

#include <stdlib.h>

enum {
    MAGAZINE_BYTES = 4096,
    SHELF_MAGAZINES = 256, /* kept for each class, where they stay in this core's cache */
    FIRST_SLAB = 128 << 10,
    MOST_SLACK = 64 << 10,
    OVERDRAFT = 4 << 20,
};

struct slab {
    alignas(CACHE_LINE) struct slab *next;
    size_t size;
};

struct large_block {
    alignas(POOL_STEP) struct large_block *next;
    struct large_block **link; /* what points here */
};

static size_t class_size(unsigned size_class)
{
    if (size_class < POOL_FINE / POOL_STEP)
        return (size_t)(size_class + 1) * POOL_STEP;
    unsigned coarse = size_class - POOL_FINE / POOL_STEP;
    return (size_t)(5 + coarse % 4) * (POOL_FINE / 4) << (coarse / 4);
}

size_t pool_block_size(size_t size)
{
    return size == 0 ? 0 : class_size(pool_class(size));
}

void store_init(struct store *store, size_t limit, uint32_t pools)
{
    *store = (struct store){.limit = limit == 0 ? SIZE_MAX : limit};
    size_t share = store->limit / 64 / pools;
    store->slack = share < MOST_SLACK ? share : MOST_SLACK;
    pthread_mutex_init(&store->lock, NULL);
}

void store_destroy(struct store *store)
{
    while (store->large != NULL) {
        struct large_block *block = store->large;
        store->large = block->next;
        free(block);
    }
    while (store->slabs != NULL) {
        struct slab *slab = store->slabs;
        store->slabs = slab->next;
        ASAN_UNPOISON_MEMORY_REGION(slab, slab->size);
        pages_unmap(slab, slab->size);
    }
    pthread_mutex_destroy(&store->lock);
}

size_t store_used(const struct store *store)
{
    /* One pool may tell of a free before another tells of the allocation. */
    ptrdiff_t used = atomic_load_explicit(&store->used, memory_order_relaxed);
    return used > 0 ? (size_t)used : 0;
}

void pool_init(struct pool *pool, struct store *store)
{
    *pool = (struct pool){.store = store, .slab_size = FIRST_SLAB};
    for (unsigned size_class = 0; size_class < POOL_CLASSES; size_class++)
        pool->bins[size_class].capacity = (uint32_t)(MAGAZINE_BYTES / class_size(size_class));
}

void pool_settle(struct pool *pool)
{
    ptrdiff_t spare = 0;
    for (unsigned size_class = 0; size_class < POOL_CLASSES; size_class++)
        spare += (ptrdiff_t)(pool->bins[size_class].count * class_size(size_class));
    pool->untold -= spare - pool->spare;
    pool->spare = spare;

    struct store *store = pool->store;
    ptrdiff_t used =
        atomic_fetch_add_explicit(&store->used, pool->untold, memory_order_relaxed) + pool->untold;
    pool->untold = 0;
    pool->over_limit = used > 0 && (size_t)used > store->limit;

    ptrdiff_t peak = atomic_load_explicit(&store->peak, memory_order_relaxed);
    while (used > peak && !atomic_compare_exchange_weak(&store->peak, &peak, used))
        continue;
}

void pool_charge(struct pool *pool, ptrdiff_t bytes)
{
    pool->untold += bytes;
    if ((size_t)labs(pool->untold) > pool->store->slack)
        pool_settle(pool);
}

/* The kernel sees the limit only between events. This stops one event that never stops taking. */
static bool overdrawn(const struct pool *pool, size_t size)
{
    const struct store *store = pool->store;
    if (store->limit == SIZE_MAX)
        return false;
    size_t wanted = store_used(store) + size;
    return wanted > OVERDRAFT && (wanted - OVERDRAFT) / 2 > store->limit;
}

static bool add_slab(struct pool *pool)
{
    struct store *store = pool->store;
    struct slab *slab = pages_map(pool->slab_size);
    if (slab == NULL)
        return false;
    slab->size = pool->slab_size;
    pool->unused = (char *)(slab + 1);
    pool->unused_size = slab->size - sizeof *slab;
    /* Under a tight limit, a huge page for each thread could be all of it. */
    if (store->slack == MOST_SLACK)
        pool->slab_size = HUGE_PAGE;

    pthread_mutex_lock(&store->lock);
    slab->next = store->slabs;
    store->slabs = slab;
    pthread_mutex_unlock(&store->lock);
    return true;
}

static struct free_block *carve_magazine(struct pool *pool, unsigned size_class)
{
    if (pool->unused_size < MAGAZINE_BYTES && !add_slab(pool))
        return NULL;
    size_t size = class_size(size_class);
    struct free_block *first = NULL;
    for (size_t index = pool->bins[size_class].capacity; index-- > 0;) {
        struct free_block *block = (struct free_block *)(pool->unused + index * size);
        block->next = first;
        first = block;
    }
    pool->bins[size_class].carved++;
    pool->unused += MAGAZINE_BYTES;
    pool->unused_size -= MAGAZINE_BYTES;
    return first;
}

static void push_magazine(struct free_block **stack, struct free_block *magazine)
{
    magazine->next_magazine = *stack;
    *stack = magazine;
}

static struct free_block *pop_magazine(struct free_block **stack)
{
    struct free_block *magazine = *stack;
    if (magazine != NULL)
        *stack = magazine->next_magazine;
    return magazine;
}

bool pool_refill(struct pool *pool, unsigned size_class)
{
    struct bin *bin = &pool->bins[size_class];
    if (pool->over_limit && overdrawn(pool, MAGAZINE_BYTES))
        return false;

    bin->free = pop_magazine(&bin->shelf);
    if (bin->free != NULL) {
        bin->shelved--;
    } else {
        pthread_mutex_lock(&pool->store->lock);
        bin->free = pop_magazine(&pool->store->magazines[size_class]);
        pthread_mutex_unlock(&pool->store->lock);
    }
    if (bin->free == NULL)
        bin->free = carve_magazine(pool, size_class);
    if (bin->free == NULL)
        return false;

    bin->count = bin->capacity;
    pool_charge(pool, MAGAZINE_BYTES);
    return true;
}

void pool_shelve(struct pool *pool, unsigned size_class)
{
    struct bin *bin = &pool->bins[size_class];
    if (bin->shelved < bin->carved && bin->shelved < SHELF_MAGAZINES) {
        push_magazine(&bin->shelf, bin->free);
        bin->shelved++;
    } else {
        pthread_mutex_lock(&pool->store->lock);
        push_magazine(&pool->store->magazines[size_class], bin->free);
        pthread_mutex_unlock(&pool->store->lock);
    }
    bin->free = NULL;
    bin->count = 0;
    pool_charge(pool, -MAGAZINE_BYTES);
}

void *pool_allocate_large(struct pool *pool, size_t size)
{
    struct store *store = pool->store;
    size = pool_block_size(size);
    if (overdrawn(pool, size)) {
        pool->over_limit = true;
        return NULL;
    }
    struct large_block *block = malloc(sizeof *block + size);
    if (block == NULL)
        return NULL;

    pthread_mutex_lock(&store->lock);
    *block = (struct large_block){.next = store->large, .link = &store->large};
    if (block->next != NULL)
        block->next->link = &block->next;
    store->large = block;
    pthread_mutex_unlock(&store->lock);

    pool_charge(pool, (ptrdiff_t)size);
    return block + 1;
}

void pool_free_large(struct pool *pool, void *memory, size_t size)
{
    struct large_block *block = (struct large_block *)memory - 1;
    pthread_mutex_lock(&pool->store->lock);
    *block->link = block->next;
    if (block->next != NULL)
        block->next->link = block->link;
    pthread_mutex_unlock(&pool->store->lock);

    free(block);
    pool_charge(pool, -(ptrdiff_t)pool_block_size(size));
}
