#include "word.h"

enum {
    /* A waiter spins this long before it sleeps. Each look takes the cache line from the holder, so
     * the gaps double; but not for ever, as the lock may stand idle for a whole gap. */
    SPIN_CYCLES = 32768,
    FIRST_GAP = 64,
    LONGEST_GAP = 4096,

    /* How long a reader stands back after losing a race for the word. */
    SHORTEST_READER_GAP = 64,
    LONGEST_READER_GAP = 16384,
    SOON_CYCLES = 1024,

    STARVING_NS = 1000000,
    NAP_NS = 250000,
};

static struct key key_of(const struct tsx_core *core)
{
    return (struct key){core, FOR_WORD};
}

static bool is_starving(const struct request *request)
{
    return request->first_sleep && os_now() - request->first_sleep >= STARVING_NS;
}

/* Release: pairs with tsxlock_word_heed(), after which the holder sees the mark. */
static void poke(uint32_t owner)
{
    struct thread *holder = tsxlock_find_thread(owner);
    if (holder)
        (void)__atomic_exchange_n(&holder->poked, true, __ATOMIC_SEQ_CST);
}

/* The poke may have been about another of the thread's locks. Then that one's mark is in sight, and
 * this wakes a thread in vain at worst. */
int tsxlock_word_heed(const struct tsx_core *core, struct thread *thread)
{
    (void)__atomic_exchange_n(&thread->poked, false, __ATOMIC_ACQUIRE);
    tsxlock_wake_first(key_of(core));
    return 0;
}

/* For a thread that has just marked a word. An owner's quiet release could still be in its
 * processor's store buffer, having missed both the mark and the poke. No instruction here can wait
 * for that, so the thread's next sleep is a short one, after which it looks again. */
static void note_mark(struct request *request, uint32_t seen)
{
    request->must_nap = !word_is_vacant(seen) && !(seen & WORD_SHARED);
    if (request->must_nap)
        poke(seen & ~WORD_WAITERS);
}

/* A post can cut a nap short, or come from a thread whose own nap was. So a nap follows it too. */
static void park(struct request *request)
{
    bool naps = request->must_nap && os_time_left(request->deadline) > NAP_NS;
    request->must_nap =
        tsxlock_park(&request->thread->waiter, naps ? os_now() + NAP_NS : request->deadline);
    if (request->must_nap) {
        request->woken = true;
        request->spin_start = 0;
    }
}

/* Takes one step towards sleeping. After each, the caller looks at the word again. */
static void sleep_in_queue(struct request *request, uint32_t seen)
{
    if (!request->first_sleep)
        request->first_sleep = os_now();
    if (!request->queued) {
        if (goes_before_writers(request))
            tsxlock_enqueue_first(&request->thread->waiter, key_of(request->core));
        else
            tsxlock_enqueue(&request->thread->waiter, key_of(request->core));
        request->queued = true;
    } else if (seen & WORD_SLEEPERS) {
        park(request);
    } else if (word_swap(word_of(request->core), &seen, seen | WORD_SLEEPERS)) {
        note_mark(request, seen);
    }
}

static uint64_t cycles_spun(struct request *request)
{
    uint64_t now = cpu_cycles();
    if (!request->spin_start)
        request->spin_start = now;
    return now - request->spin_start;
}

/* Lets some time pass, having seen the word closed. */
static void back_off(struct request *request, uint32_t seen)
{
    uint64_t spun = cycles_spun(request);
    uint64_t gap = FIRST_GAP + spun;
    if (spun >= SPIN_CYCLES)
        sleep_in_queue(request, seen);
    else if (request->eager || request->has_claimed)
        cpu_pause();
    else
        cpu_spin(gap < LONGEST_GAP ? (uint32_t)gap : LONGEST_GAP);
}

/* For a word that the caller took alone. POSIX programs may have had another thread release it
 * since, and a mark on a free word would keep everybody out. */
static void mark_own_word(struct tsx_core *core, uint32_t owner)
{
    uint32_t seen = load_relaxed(word_of(core));
    while ((seen & ~WORD_WAITERS) == owner) {
        if (word_swap(word_of(core), &seen, seen | WORD_SLEEPERS))
            return;
    }
    tsxlock_wake_first(key_of(core));
}

/* Whoever leaves the queue may have used up a wake, or hold the duty to mark. A thread that has the
 * word to itself just marks it. Any other wakes the next, which may be able to enter too. */
static void leave_queue(struct request *request, bool has_word_alone)
{
    if (!request->queued)
        return;
    request->queued = false;
    if (!tsxlock_dequeue(&request->thread->waiter))
        return;
    if (has_word_alone)
        mark_own_word(request->core, request->thread->owner);
    else
        tsxlock_wake_first(key_of(request->core));
}

static bool enter(struct request *request, uint32_t seen)
{
    uint32_t entered = word_entered(seen, request->mode, request->thread->owner);
    if (!word_swap(word_of(request->core), &seen, entered))
        return false;
    leave_queue(request, request->mode != MODE_READ);
    return true;
}

/* Whoever still waits will make its marks again. */
void tsxlock_word_withdraw(struct request *request)
{
    if (request->has_claimed) {
        uint32_t seen = __atomic_fetch_and(word_of(request->core), ~WORD_WAITERS, __ATOMIC_ACQ_REL);
        if ((seen & WORD_SLEEPERS) && !request->queued)
            tsxlock_wake_first(key_of(request->core));
    }
    leave_queue(request, false);
}

static bool should_claim(const struct request *request, uint32_t seen)
{
    if (seen & WORD_CLAIMED)
        return false;
    if (seen & WORD_SHARED)
        return !prefers_readers(request->core);
    return request->woken && is_starving(request);
}

int tsxlock_word_wait_and_take(struct request *request)
{
    uint32_t *word = word_of(request->core);
    for (;;) {
        uint32_t seen = load_relaxed(word);
        if (word_admits(seen, request)) {
            if (enter(request, seen))
                return 0;
        } else if (is_late(request)) {
            tsxlock_word_withdraw(request);
            return ETIMEDOUT;
        } else if (should_claim(request, seen)) {
            request->has_claimed |= word_swap(word, &seen, seen | WORD_CLAIMED);
        } else {
            back_off(request, seen);
        }
    }
}

/* A reader's swap fails only if the word changed within a few instructions. Threads that come and
 * go so fast spend their time on its cache line, and get more done if they take turns. So the gap
 * doubles while one race soon follows another, and otherwise halves. */
static void stand_back(struct thread *thread)
{
    uint32_t gap = thread->reader_gap;
    if (cpu_cycles() - thread->last_race < 2 * gap + SOON_CYCLES)
        gap = gap < LONGEST_READER_GAP ? 2 * gap : gap;
    else
        gap /= 2;
    thread->reader_gap = gap > SHORTEST_READER_GAP ? gap : SHORTEST_READER_GAP;
    cpu_spin(thread->reader_gap);
    thread->last_race = cpu_cycles();
}

bool tsxlock_word_join_readers(struct tsx_core *core)
{
    uint32_t seen;
    while (word_is_open(seen = load_relaxed(word_of(core)), MODE_READ)) {
        if (word_swap(word_of(core), &seen, word_entered(seen, MODE_READ, 0)))
            return true;
        stand_back(this_thread);
    }
    return false;
}

int tsxlock_word_take(struct request *request)
{
    uint32_t seen;
    while (word_admits(seen = load_relaxed(word_of(request->core)), request)) {
        if (enter(request, seen))
            return 0;
    }
    if (request->deadline == NO_WAIT)
        return EBUSY;
    uint64_t began = begin_wait(request);
    int error = tsxlock_word_wait_and_take(request);
    end_wait(request, began);
    return error;
}

static bool wait_until_open(struct request *request)
{
    uint32_t *word = word_of(request->core);
    uint32_t seen;
    while (!word_is_open(seen = load_relaxed(word), request->mode)) {
        /* Readers can overlap for ever, unless a writer claims its turn. */
        bool behind_readers = (seen & WORD_SHARED) && request->mode != MODE_READ;
        if (word_admits(seen, request) || is_late(request) ||
            (request->woken && is_starving(request)) ||
            (behind_readers && cycles_spun(request) >= SPIN_CYCLES / 2))
            return false;
        back_off(request, seen);
    }
    leave_queue(request, false); /* an elided release wakes nobody */
    request->woken = false;
    request->spin_start = 0;
    request->first_sleep = 0;
    return true;
}

bool tsxlock_word_await(struct request *request)
{
    if (request->deadline == NO_WAIT)
        return false;
    uint64_t began = begin_wait(request);
    bool open = wait_until_open(request);
    end_wait(request, began);
    return open;
}

void tsxlock_word_adopt(struct tsx_core *core, struct waiter *waiter)
{
    struct bucket *bucket = tsxlock_latch_bucket(key_of(core));
    struct waiter *first = tsxlock_next_waiter(bucket, NULL, key_of(core));
    tsxlock_append(bucket, waiter, key_of(core));
    latch_open(&bucket->latch);
    if (!first) /* or else that one answers for it */
        mark_own_word(core, this_thread->owner);
}

/* A claim outlasts the release. Does not touch the word after freeing it: the next holder may free
 * its memory. */
void tsxlock_word_release(struct tsx_core *core, lock_mode_t mode)
{
    struct thread *thread = this_thread;
    if (mode != MODE_READ && thread && word_is_quiet(core, thread)) {
        word_release_quietly(core, thread);
        return;
    }
    uint32_t seen = load_relaxed(word_of(core));
    uint32_t left;
    do
        left = mode == MODE_READ && seen / WORD_UNIT > 1 ? seen - WORD_UNIT : seen & WORD_CLAIMED;
    while (!word_swap(word_of(core), &seen, left));
    if (!word_is_vacant(left) || !(seen & WORD_SLEEPERS))
        return;
    if (thread && load_relaxed(&thread->poked))
        tsxlock_word_heed(core, thread);
    else
        tsxlock_wake_first(key_of(core));
}

uint32_t tsxlock_word_owner(const struct tsx_core *core)
{
    return load_relaxed(&core->state.own.word) & ~WORD_WAITERS;
}

int tsxlock_word_destroy(struct tsx_core *core, bool rwlock)
{
    (void)rwlock;
    /* Acquire: pairs with the last release, as the caller may now free what it guarded. */
    return load_acquire(word_of(core)) ? EBUSY : 0;
}

void tsxlock_word_forget_waiters(struct tsx_core *core)
{
    __atomic_fetch_and(word_of(core), ~WORD_WAITERS, __ATOMIC_RELAXED);
}
