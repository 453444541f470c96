/* A latch is the small lock that guards the library's own data. Zero is a free one. It cannot be a
 * pthread mutex, since a program's pthread mutexes may be running on this library. */
#ifndef TSXLOCK_LATCH_H
#define TSXLOCK_LATCH_H

#include "libtsxlock/internal/basics.h"

typedef uint32_t latch_t;

enum {
    LATCH_FREE,
    LATCH_HELD,
    LATCH_WANTED, /* held, and a thread may be asleep on it */

    LATCH_LOOKS = 32,
    LATCH_GAP = 64, /* cycles */
};

/* Acquire: pairs with the release in latch_open(). */
static inline void latch_close(latch_t *latch)
{
    for (int look = 0; look < LATCH_LOOKS; look++) {
        latch_t expected = LATCH_FREE;
        if (__atomic_compare_exchange_n(latch, &expected, LATCH_HELD, false, __ATOMIC_ACQUIRE,
                                        __ATOMIC_RELAXED))
            return;
        cpu_spin(LATCH_GAP);
    }
    while (__atomic_exchange_n(latch, LATCH_WANTED, __ATOMIC_ACQUIRE) != LATCH_FREE)
        os_sleep(latch, LATCH_WANTED, NO_DEADLINE);
}

static inline void latch_open(latch_t *latch)
{
    if (__atomic_exchange_n(latch, LATCH_FREE, __ATOMIC_RELEASE) == LATCH_WANTED)
        os_wake(latch, 1);
}

#endif
