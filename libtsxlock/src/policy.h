/* When to elide, and when to try again: pure functions of an abort's status and a lock's past. */
#ifndef TSXLOCK_POLICY_H
#define TSXLOCK_POLICY_H

#include <tsxlock/stats.h>

#include "machine.h"

/* The library's XABORT codes. Profilers know the first two by Intel's convention. */
#define ABORT_LOCK_BUSY 0xff
#define ABORT_INNER_LOCK_BUSY 0xfe
#define ABORT_NEEDS_LOCK 0xfd

static inline bool aborted_with(uint32_t status, uint32_t code)
{
    return (status & MACHINE_EXPLICIT) && status >> MACHINE_CODE_SHIFT == code;
}

static inline tsx_abort_cause_t abort_cause(uint32_t status)
{
    if (aborted_with(status, ABORT_LOCK_BUSY) || aborted_with(status, ABORT_INNER_LOCK_BUSY))
        return TSX_ABORT_LOCK_BUSY;
    if (status & MACHINE_EXPLICIT)
        return TSX_ABORT_EXPLICIT;
    if (status & MACHINE_CAPACITY)
        return TSX_ABORT_CAPACITY;
    return status & MACHINE_CONFLICT ? TSX_ABORT_CONFLICT : TSX_ABORT_OTHER;
}

typedef enum retry {
    RETRY_NEVER,
    RETRY_WHEN_FREE,
    RETRY_AFTER_DELAY, /* a random one, so that two threads do not collide again */
} retry_t;

static inline retry_t policy_retry(uint32_t status, uint32_t retries, uint32_t limit)
{
    if (retries >= limit)
        return RETRY_NEVER;
    /* An explicit abort never has the retry bit, so busy locks come before the test of that. */
    if (aborted_with(status, ABORT_LOCK_BUSY))
        return RETRY_WHEN_FREE;
    if (aborted_with(status, ABORT_INNER_LOCK_BUSY))
        return RETRY_AFTER_DELAY;
    if (!(status & MACHINE_RETRY))
        return RETRY_NEVER;
    return status & MACHINE_CONFLICT ? RETRY_AFTER_DELAY : RETRY_WHEN_FREE;
}

/* A lock's past. Zero is that of a lock that elides well, and commits leave zero alone: a store
 * to the history aborts every thread that is eliding the lock. */
typedef union history {
    struct {
        uint16_t skips;   /* acquisitions left before the next try */
        uint8_t halvings; /* of the retry limit */
        uint8_t failures; /* fallbacks since the last commit */
    };
    uint32_t bits;
} history_t;

enum {
    POLICY_MAX_HALVINGS = 10,
    POLICY_PATIENCE = 16, /* failures that stop elision */
    POLICY_FIRST_SKIPS = 16,
    POLICY_DOUBLINGS = 8, /* of the skips, one for each probe that fails */
};

static inline uint32_t policy_limit(history_t history, uint32_t retries)
{
    return retries >> history.halvings;
}

static inline history_t policy_after_commit(history_t history)
{
    return (history_t){.halvings = history.halvings / 2};
}

static inline history_t policy_after_fallback(history_t history)
{
    if (history.halvings < POLICY_MAX_HALVINGS)
        history.halvings++;
    if (history.failures < POLICY_PATIENCE + POLICY_DOUBLINGS)
        history.failures++;
    if (history.failures >= POLICY_PATIENCE)
        history.skips = (uint16_t)(POLICY_FIRST_SKIPS << (history.failures - POLICY_PATIENCE));
    return history;
}

static inline history_t policy_after_skip(history_t history, tsx_policy_t policy)
{
    if (history.skips > 0 && policy != TSX_POLICY_GIVE_UP)
        history.skips--;
    return history;
}

#endif
