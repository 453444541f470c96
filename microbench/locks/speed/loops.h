/* The regimes' loops, as a template. A file includes it and defines perform() for its locks. All of
 * it is inlined with constant arguments, so each lock is called directly, as a program would. */
#ifndef SPEED_LOOPS_H
#define SPEED_LOOPS_H

#include <errno.h>
#include <sched.h>

#include "race.h"

#define INLINED static inline __attribute__((always_inline))

enum call {
    LOCK,
    TRY_LOCK,
    TIMED_LOCK,
    UNLOCK,
    READ_LOCK,
    TRY_READ_LOCK,
    TIMED_READ_LOCK,
    READ_UNLOCK,
    WRITE_LOCK,
    TRY_WRITE_LOCK,
    TIMED_WRITE_LOCK,
    WRITE_UNLOCK,
    WAIT,
    TIMED_WAIT,
    SIGNAL,
    BROADCAST,
};

enum condition {
    NOT_EMPTY,
    NOT_FULL,
    NO_CONDITION = 0,
};

enum {
    PATIENCE_NS = 100000, /* of a timed call */
    LATE_NS = 1000000,
    NOT_RELEASED = 0,
};

/* Returns 0 or an errno value. `variant` tells a file's contestants apart. */
INLINED int perform(int variant, enum call call, enum condition condition);

#define CALL(call) perform(variant, call, NO_CONDITION)

/* Defines a contestant's `run`. */
#define DEFINE_RUN(name, variant)           \
    static void name(struct runner *runner) \
    {                                       \
        run_loop(runner, variant);          \
    }

static inline const struct timespec *deadline_on(clockid_t clock)
{
    static _Thread_local struct timespec deadline;
    clock_gettime(clock, &deadline);
    deadline.tv_nsec += PATIENCE_NS;
    deadline.tv_sec += deadline.tv_nsec / 1000000000;
    deadline.tv_nsec %= 1000000000;
    return &deadline;
}

/* Below `limit`. A linear congruential generator, since `read` draws at every turn. */
INLINED uint64_t draw(struct runner *runner, uint64_t limit)
{
    runner->random = runner->random * 6364136223846793005 + 1;
    return (runner->random >> 32) * limit >> 32;
}

INLINED void work(uint64_t steps)
{
    if (steps > 0)
        run_steps(steps);
}

INLINED uint64_t begin_wait(void)
{
    return race.timing ? now() : 0;
}

INLINED void end_wait(struct runner *runner, uint64_t began)
{
    if (began)
        histogram_add(&runner->waits, now() - began);
}

INLINED int acquire(struct runner *runner, int variant, enum call call)
{
    uint64_t began = begin_wait();
    int error = CALL(call);
    end_wait(runner, began);
    return error;
}

/* `seen` is the counter as the section began, so that any overlap of two sections loses a count. */
INLINED void increment(struct runner *runner, uint64_t seen)
{
    race.counter = seen + 1;
    runner->increments++;
}

INLINED void read_record(struct runner *runner)
{
    uint64_t differences = 0;
    for (int i = 1; i < RECORD_WORDS; i++)
        differences |= race.record[i] ^ race.record[0];
    if (differences)
        runner->saw_fault = true;
}

INLINED void write_record(struct runner *runner)
{
    for (int i = 0; i < RECORD_WORDS; i++)
        race.record[i]++;
    runner->writes++;
}

INLINED void plain_turn(struct runner *runner, int variant)
{
    acquire(runner, variant, LOCK);
    uint64_t seen = race.counter;
    work(race.course.inside);
    increment(runner, seen);
    CALL(UNLOCK);
}

INLINED void read_turn(struct runner *runner, int variant)
{
    if (draw(runner, 100) == 0) {
        acquire(runner, variant, WRITE_LOCK);
        write_record(runner);
        work(race.course.inside);
        CALL(WRITE_UNLOCK);
    } else {
        acquire(runner, variant, READ_LOCK);
        read_record(runner);
        work(race.course.inside);
        CALL(READ_UNLOCK);
    }
}

INLINED void produce(struct runner *runner, int variant)
{
    uint64_t item = draw(runner, UINT32_MAX);
    uint64_t began = begin_wait();
    CALL(LOCK);
    while (race.put - race.taken == race.course.capacity)
        perform(variant, WAIT, NOT_FULL);
    end_wait(runner, began);
    race.items[race.put++ % race.course.capacity] = item;
    runner->balance += item;
    work(race.course.inside);
    perform(variant, SIGNAL, NOT_EMPTY);
    CALL(UNLOCK);
}

INLINED void retire_producer(int variant)
{
    CALL(LOCK);
    race.retired_producers++;
    perform(variant, BROADCAST, NOT_EMPTY);
    CALL(UNLOCK);
}

/* Returns false once the buffer is empty for good. */
INLINED bool consume(struct runner *runner, int variant)
{
    uint64_t began = begin_wait();
    CALL(LOCK);
    while (race.put == race.taken && race.retired_producers < race.course.threads / 2)
        perform(variant, WAIT, NOT_EMPTY);
    bool found = race.put != race.taken;
    if (found) {
        end_wait(runner, began);
        runner->balance -= race.items[race.taken++ % race.course.capacity];
        work(race.course.inside);
        perform(variant, SIGNAL, NOT_FULL);
    }
    CALL(UNLOCK);
    return found;
}

/* Half of the calls block, a quarter try and a quarter are timed. Returns whether it got in. */
INLINED bool enter_somehow(struct runner *runner, int variant, enum call blocking, enum call trying,
                           enum call timed)
{
    uint64_t form = draw(runner, 4);
    int error = form == 0   ? CALL(trying)
                : form == 1 ? CALL(timed)
                            : acquire(runner, variant, blocking);
    if (error && (form > 1 || (error != EBUSY && error != ETIMEDOUT)))
        runner->saw_fault = true;
    return error == 0;
}

/* Now and then a holder loses its CPU, as in a real program. */
static inline void dawdle(struct runner *runner)
{
    uint64_t chance = draw(runner, 1000);
    if (chance == 0)
        nap(50000);
    else if (chance == 1)
        sched_yield();
    work(race.course.inside);
}

INLINED void mixed_turn(struct runner *runner, int variant)
{
    uint64_t choice = draw(runner, 100);
    if (choice < 50) {
        if (!enter_somehow(runner, variant, LOCK, TRY_LOCK, TIMED_LOCK))
            return;
        if (choice < 1)
            perform(variant, BROADCAST, NOT_EMPTY);
        else if (choice < 3)
            perform(variant, TIMED_WAIT, NOT_EMPTY);
        else if (choice < 8)
            perform(variant, SIGNAL, NOT_EMPTY);
        uint64_t seen = race.counter;
        dawdle(runner);
        increment(runner, seen);
        CALL(UNLOCK);
    } else if (choice < 90) {
        if (!enter_somehow(runner, variant, READ_LOCK, TRY_READ_LOCK, TIMED_READ_LOCK))
            return;
        dawdle(runner);
        read_record(runner);
        CALL(READ_UNLOCK);
    } else if (enter_somehow(runner, variant, WRITE_LOCK, TRY_WRITE_LOCK, TIMED_WRITE_LOCK)) {
        write_record(runner);
        dawdle(runner);
        CALL(WRITE_UNLOCK);
    }
}

/* A wait is late if it went on with the lock free, for a reason other than the lack of a CPU. */
static inline bool was_late(const struct runner *runner, uint64_t asked, uint64_t entered,
                            uint64_t queued_before)
{
    uint64_t released = atomic_load_explicit(&race.released_at, memory_order_relaxed);
    uint64_t free_since = released > asked ? released : asked;
    return released != NOT_RELEASED && entered > free_since + LATE_NS &&
           entered > free_since + LATE_NS + time_queued(runner) - queued_before;
}

/* Aims releases at the moment when the waiter goes to sleep. */
INLINED void sleeper_turn(struct runner *runner, int variant)
{
    uint64_t queued = time_queued(runner);
    uint64_t asked = now();
    acquire(runner, variant, LOCK);
    uint64_t entered = now();
    atomic_store_explicit(&race.last_holder, runner->index, memory_order_relaxed);
    if (was_late(runner, asked, entered, queued))
        runner->late_wakes++;
    uint64_t seen = race.counter;

    uint64_t end = entered + 5000 + draw(runner, 35000), time;
    while ((time = now()) < end)
        continue;
    increment(runner, seen);
    atomic_store_explicit(&race.released_at, NOT_RELEASED, memory_order_relaxed);
    /* These stores miss the cache. A release that is a plain store queues behind them, and so lands
     * long after it looked for waiters. */
    for (int i = 0; i < SCATTERED_LINES; i++)
        race.scattered[i].word = time;
    CALL(UNLOCK);
    /* Only now, since the holder may have lost its CPU before the release. */
    atomic_store_explicit(&race.released_at, now(), memory_order_relaxed);

    /* Taking the lock again would hide a lost wake-up, so leave it free for the waiter. */
    while (atomic_load_explicit(&race.last_holder, memory_order_relaxed) == runner->index &&
           !is_stopped()) {
        if (now() - time > LATE_NS / 5)
            nap(1000); /* it may need this CPU */
    }
}

#define REPEAT_WHILE(condition, turn) \
    while (condition) {               \
        turn;                         \
        work(race.course.outside);    \
        runner->turns++;              \
    }

INLINED void run_loop(struct runner *runner, int variant)
{
    enum regime_id regime = race.course.regime;
    if (regime == PLAIN) {
        REPEAT_WHILE(!is_stopped(), plain_turn(runner, variant))
    } else if (regime == READ) {
        REPEAT_WHILE(!is_stopped(), read_turn(runner, variant))
    } else if (regime == MIXED) {
        REPEAT_WHILE(!is_stopped(), mixed_turn(runner, variant))
    } else if (regime == SLEEPER) {
        REPEAT_WHILE(!is_stopped(), sleeper_turn(runner, variant))
    } else if (runner->index < race.course.threads / 2) {
        REPEAT_WHILE(!is_stopped(), produce(runner, variant))
        retire_producer(variant);
    } else {
        REPEAT_WHILE(consume(runner, variant), (void)0)
    }
}

#endif
