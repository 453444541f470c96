/* When to elide, and when to try again: pure functions of an abort's status and a lock's past. */
#ifndef TSXLOCK_POLICY_H
#define TSXLOCK_POLICY_H

#include <tsxlock/stats.h>

#include "libtsxlock/internal/abort_status.h"

/* A lock's past. A store to it aborts every thread that is eliding the lock. So fallbacks, which
 * abort them anyway, do most of the writing; a lock that elides well is never written; and what
 * happens often is recorded for one acquisition in POLICY_SAMPLE, chosen at random. */
typedef union history {
    struct {
        uint16_t skips;   /* sampled acquisitions left before the next try */
        uint8_t strain;   /* rises when retries run out, and falls with commits */
        uint8_t failures; /* fallbacks; those past POLICY_DOUBT had no commit between them */
    };
    uint32_t bits;
} history_t;

enum {
    POLICY_SAMPLE = 8,
    POLICY_RELIEF = 2,  /* of strain by a sampled commit: four commits make up for a fallback */
    POLICY_HALVING = 8, /* the strain that halves the retry limit */
    POLICY_MAX_STRAIN = 10 * POLICY_HALVING, /* enough to bring TSX_MAX_RETRIES to zero */
    POLICY_DOUBT = 16,                       /* failures from which a commit clears the count */
    POLICY_PATIENCE = 32,                    /* failures that stop elision */
    POLICY_GRACE = 2, /* fallbacks that each commit lets its thread leave unrecorded */
    POLICY_MAX_GRACE = 32,
    POLICY_FIRST_SKIPS = 2,
    POLICY_DOUBLINGS = 4, /* of the skips, one for each probe that fails */
};

static inline uint32_t policy_limit(history_t history, uint32_t limit)
{
    return limit >> history.strain / POLICY_HALVING;
}

typedef enum retry {
    RETRY_WHEN_FREE,
    RETRY_AFTER_DELAY, /* a random one, so that two threads do not collide again */
    RETRY_USELESS,
    RETRY_EXHAUSTED,
} retry_t;

/* What an acquisition knows after an abort. */
struct setback {
    uint32_t status;
    bool lock_taken; /* by another thread, as seen just after the abort */
    uint32_t retries;
};

static inline retry_t policy_retry(struct setback setback, history_t history, uint32_t limit)
{
    uint32_t status = setback.status;
    /* An explicit abort never has the retry bit, so a busy lock needs a test of its own. */
    bool busy = abort_cause(status) == TSX_ABORT_LOCK_BUSY;
    if (!busy && !(status & XABORT_RETRY))
        return RETRY_USELESS;
    /* One fallback aborts everybody else, which says nothing about their sections. With the
     * lowered limit they would fall back in turn, and keep it low. */
    if (aborted_with(status, ABORT_LOCK_BUSY) || setback.lock_taken)
        return setback.retries < limit ? RETRY_WHEN_FREE : RETRY_USELESS;
    if (setback.retries >= policy_limit(history, limit))
        return RETRY_EXHAUSTED;
    return busy || (status & XABORT_CONFLICT) ? RETRY_AFTER_DELAY : RETRY_WHEN_FREE;
}

static inline history_t policy_after_commit(history_t history, bool sampled)
{
    if (history.failures >= POLICY_DOUBT)
        history = (history_t){.strain = history.strain};
    if (sampled && history.strain >= POLICY_HALVING / 2)
        history.strain -= POLICY_RELIEF;
    return history;
}

/* Whether the lock is eliding, and a commit would leave its history as it is. */
static inline bool policy_is_settled(history_t history)
{
    const history_t may_vary = {{.strain = POLICY_HALVING / 2 - 1, .failures = POLICY_DOUBT - 1}};
    return (history.bits & ~may_vary.bits) == 0;
}

static inline history_t policy_after_fallback(history_t history, bool exhausted)
{
    if (history.skips > 0)
        return history; /* it began before the lock stopped, and is no probe */
    if (exhausted && history.strain < POLICY_MAX_STRAIN)
        history.strain++;
    if (history.failures < POLICY_PATIENCE + POLICY_DOUBLINGS)
        history.failures++;
    if (history.failures >= POLICY_PATIENCE)
        history.skips =
            (uint16_t)((unsigned)POLICY_FIRST_SKIPS << (history.failures - POLICY_PATIENCE));
    return history;
}

static inline history_t policy_after_skip(history_t history, tsx_policy_t policy, bool sampled)
{
    if (sampled && history.skips > 0 && policy != TSX_POLICY_GIVE_UP)
        history.skips--;
    return history;
}

#endif
