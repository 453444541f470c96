/* The pool of mutexes that stand for spin locks.
 *
 * Many programs never destroy one, so the cells are found by address: a new lock gets the cell of
 * one that was there before it. The pool needs no lock, and only the pages that are used take
 * memory.
 */
#include "swap.h"

enum {
    CANDIDATES = 16 /* the cells that one address may have */
};

static struct cell {
    TSX_OWN_LINE pthread_mutex_t mutex;
    const void *lock; /* atomic; NULL if the cell is free */
} cells[SPIN_CELLS];

static struct cell *candidate(const void *lock, uint32_t which)
{
    return &cells[(index_below(scatter((uintptr_t)lock), SPIN_CELLS) + which) % SPIN_CELLS];
}

static struct cell *find_or_claim(const void *lock)
{
    for (uint32_t i = 0; i < CANDIDATES; i++) {
        if (load_relaxed(&candidate(lock, i)->lock) == lock)
            return candidate(lock, i);
    }
    for (uint32_t i = 0; i < CANDIDATES; i++) {
        const void *none = NULL;
        /* Acquire: pairs with spin_destroy(). */
        if (__atomic_compare_exchange_n(&candidate(lock, i)->lock, &none, lock, false,
                                        __ATOMIC_ACQUIRE, __ATOMIC_RELAXED))
            return candidate(lock, i);
    }
    return NULL;
}

/* As in glibc, the lock may be held. */
static void clear(struct cell *cell)
{
    (void)tsxlock_posix_mutex_destroy(&cell->mutex);
    cell->mutex = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
}

int spin_adopt(void *lock)
{
    struct cell *cell = find_or_claim(lock);
    if (cell) {
        clear(cell);
        *(pthread_spinlock_t *)lock = FIRST_SPIN_NUMBER + (int)(cell - cells);
    }
    return 0;
}

int spin_destroy(void *lock)
{
    struct cell *cell = &cells[spin_cell(lock)];
    clear(cell);
    *(pthread_spinlock_t *)lock = GLIBC_FREE_SPIN;
    store_release(&cell->lock, NULL);
    return 0;
}

pthread_mutex_t *spin_mutex(const void *lock)
{
    return &cells[spin_cell(lock)].mutex;
}
