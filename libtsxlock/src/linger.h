/* Staying awake for a signal that may come soon, which spares both sides a system call. */
#ifndef TSXLOCK_LINGER_H
#define TSXLOCK_LINGER_H

#include "park.h"

#pragma GCC visibility push(hidden)

/* The cycles that a thread has wasted in each way of lingering, and has not yet made up for. */
struct debts {
    uint32_t polling;
    uint32_t yielding;
};

/* Returns whether the caller was posted meanwhile, and uses the post up. */
bool tsxlock_linger(struct waiter *waiter, struct debts *debts);

#pragma GCC visibility pop

#endif
