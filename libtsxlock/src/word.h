/* The lock word: taking it for real, waiting for it, and giving it back.
 *
 *     31                          3       2          1          0
 *     | owner's id, or readers     | SHARED | CLAIMED | SLEEPERS |
 *
 * A free lock is zero. A thread that has spun in vain joins the word's queue in the parking lot,
 * sets SLEEPERS, and sleeps. A release that finds this mark clears it, and wakes the first of the
 * queue. That thread now answers for the others: it sets the mark again, or wakes the next, when it
 * goes back to sleep or leaves the queue. Until then, releases are as cheap as if nobody waited.
 *
 * Newcomers may overtake the queue, which is what makes a busy lock fast, until a waiter that is
 * starving, or a writer behind readers, claims the next turn. A claimed word that falls vacant goes
 * only to a thread that has claimed it or has been woken.
 *
 * A POSIX lock may *prefer readers*. Then no reader waits while others hold the lock: a writer
 * never claims it from readers, and readers queue ahead of writers, so that each wakes the next.
 */
#ifndef TSXLOCK_WORD_H
#define TSXLOCK_WORD_H

#include "request.h"

#define WORD_SLEEPERS 1U
#define WORD_CLAIMED 2U
#define WORD_SHARED 4U
#define WORD_UNIT 8U
#define WORD_WAITERS (WORD_SLEEPERS | WORD_CLAIMED)
#define WORD_ONE_READER (WORD_SHARED | WORD_UNIT)
#define WORD_MAX_OWNER (UINT32_MAX / WORD_UNIT)

#pragma GCC visibility push(hidden)

/* The operations of struct backend, for every backend whose lock is this word. */
int tsxlock_word_take(struct request *request);
void tsxlock_word_release(struct tsx_core *core, lock_mode_t mode);
uint32_t tsxlock_word_owner(const struct tsx_core *core);
int tsxlock_word_destroy(struct tsx_core *core, bool rwlock);
void tsxlock_word_forget_waiters(struct tsx_core *core);

/* Waits for the word to open, without taking it. If it returns false the wait was too long, and
 * the caller must go on to tsxlock_word_take(), which does what a waiter owes the others. */
bool tsxlock_word_await(struct request *request);

/* Takes the word for reading, unless it is closed to readers. */
bool tsxlock_word_join_readers(struct tsx_core *core);

/* What tsxlock_word_take() does between begin_wait() and end_wait(). */
int tsxlock_word_wait_and_take(struct request *request);

/* Takes back the request's claim and its place in the queue. */
void tsxlock_word_withdraw(struct request *request);

/* Puts a sleeping thread in the queue of a word that the caller holds. */
void tsxlock_word_adopt(struct tsx_core *core, struct waiter *waiter);

/* Answers a poke. The lock's memory may be gone. Returns 0. */
int tsxlock_word_heed(const struct tsx_core *core, struct thread *thread);

#pragma GCC visibility pop

static inline uint32_t *word_of(struct tsx_core *core)
{
    return &core->state.own.word;
}

static inline bool word_is_vacant(uint32_t word)
{
    return (word & ~WORD_WAITERS) == 0;
}

/* Whether a newcomer may enter. */
static inline bool word_is_open(uint32_t word, lock_mode_t mode)
{
    return word == 0 || (mode == MODE_READ && (word & (WORD_SHARED | WORD_CLAIMED)) == WORD_SHARED);
}

static inline bool word_admits(uint32_t word, const struct request *request)
{
    return word_is_open(word, request->mode) ||
           (word_is_vacant(word) && (request->woken || request->has_claimed));
}

static inline bool goes_before_writers(const struct request *request)
{
    return request->mode == MODE_READ && prefers_readers(request->core);
}

/* What an open or vacant word becomes when a thread enters. */
static inline uint32_t word_entered(uint32_t word, lock_mode_t mode, uint32_t owner)
{
    word &= ~WORD_CLAIMED;
    return mode == MODE_READ ? (word | WORD_SHARED) + WORD_UNIT : word | owner;
}

/* On failure, `*seen` becomes what the word held. Acquire: pairs with the last holder's release.
 * Release: whoever sees an owner's id can find its record, and a mark follows begin_wait(). */
static inline bool word_swap(uint32_t *word, uint32_t *seen, uint32_t desired)
{
    return __atomic_compare_exchange_n(word, seen, desired, false, __ATOMIC_ACQ_REL,
                                       __ATOMIC_RELAXED);
}

static ALWAYS_INLINE bool word_take_if_free(struct tsx_core *core, lock_mode_t mode, uint32_t owner)
{
    uint32_t seen = 0;
    return word_swap(word_of(core), &seen, word_entered(0, mode, owner));
}

static ALWAYS_INLINE bool word_take_if_open(struct tsx_core *core, lock_mode_t mode, uint32_t owner)
{
    return mode == MODE_READ ? tsxlock_word_join_readers(core)
                             : word_take_if_free(core, mode, owner);
}

/* Whether the thread holds the word alone, and no waiter has marked it. */
static ALWAYS_INLINE bool word_is_quiet(struct tsx_core *core, const struct thread *thread)
{
    return load_relaxed(word_of(core)) == thread->owner;
}

/* Releases a word that was just found quiet. Returns 0, so that a caller can end with it.
 *
 * A plain store costs half as much as a locked instruction, but erases a mark that a waiter makes
 * between the load and the store. So after marking, a waiter *pokes* the holder, in its record, and
 * the holder looks there after the store. If it looks too early, it has made the store already,
 * and the waiter is about to see that: see note_mark(). */
static ALWAYS_INLINE int word_release_quietly(struct tsx_core *core, struct thread *thread)
{
    store_release(word_of(core), 0);         /* pairs with word_swap() */
    __atomic_signal_fence(__ATOMIC_SEQ_CST); /* the thread may be preempted here, for long */
    return unlikely(load_relaxed(&thread->poked)) ? tsxlock_word_heed(core, thread) : 0;
}

#endif
