/* pthread_cancel() and the lock calls. */
#include "room.h"

static bool was_cancelled(pthread_t thread)
{
    return finish(thread) == (intptr_t)PTHREAD_CANCELED;
}

static void cancel_a_waiter(struct room *room)
{
    pthread_t waiter = start(take_token, room);
    meet_waiters(room, 1);
    pthread_cancel(waiter);
    usleep(300);
    EXPECT(room->cleanups, 0); /* which need the mutex */
    pthread_mutex_unlock(&room->mutex);
    EXPECT(was_cancelled(waiter), true);
    EXPECT(room->cleanups, 1);
}

static void cancel_in_a_wait(void)
{
    for_each_mix(cancel_a_waiter);
}

static void *wait_when_cancelled(void *room)
{
    pthread_cancel(pthread_self());
    return take_token(room);
}

static void cancel_beforehand(struct room *room)
{
    EXPECT(was_cancelled(start(wait_when_cancelled, room)), true);
    EXPECT(room->cleanups, 1);
}

static void cancel_before_a_wait(void)
{
    for_each_mix(cancel_beforehand);
}

/* One signal, for two waiters. The first may take the token before it sees that it is cancelled. */
static void signal_and_cancel(struct room *room)
{
    for (int round = 0; round < 4; round++) {
        pthread_t first = start(take_token, room);
        meet_waiters(room, 1);
        pthread_mutex_unlock(&room->mutex);
        pthread_t second = start(take_token, room);
        meet_waiters(room, 2);
        int cleanups = room->cleanups;
        room->tokens++;
        if (round % 2)
            pthread_cancel(first);
        pthread_cond_signal(&room->filled);
        pthread_cancel(first);
        pthread_mutex_unlock(&room->mutex);
        finish(first);
        if (room->cleanups == cleanups)
            give_token(room);
        EXPECT(finish(second), 0);
    }
}

static void cancelled_waiter_leaves_the_signal(void)
{
    for_each_mix(signal_and_cancel);
}

static void *wait_uncancellably(void *room)
{
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
    wait_when_cancelled(room);
    int type;
    pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, &type);
    EXPECT(type, PTHREAD_CANCEL_DEFERRED);
    return NULL;
}

static void cancellation_can_be_disabled(void)
{
    struct room *room = make_room(PRIVATE, PRIVATE);
    pthread_t waiter = start(wait_uncancellably, room);
    meet_waiters(room, 1);
    pthread_mutex_unlock(&room->mutex);
    give_token(room);
    EXPECT(was_cancelled(waiter), false);
}

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;

static void *lock_when_cancelled(void *unused)
{
    pthread_cancel(pthread_self());
    EXPECT_TIME_OUT(CLOCK_REALTIME, pthread_rwlock_timedrdlock(&rwlock, &until));
    EXPECT(pthread_mutex_lock(&mutex), 0);
    EXPECT(pthread_mutex_unlock(&mutex), 0);
    return unused;
}

static void locks_are_no_cancellation_points(void)
{
    pthread_rwlock_wrlock(&rwlock);
    pthread_mutex_lock(&mutex);
    pthread_t thread = start(lock_when_cancelled, NULL);
    usleep(5000);
    pthread_mutex_unlock(&mutex);
    EXPECT(was_cancelled(thread), false);
    pthread_rwlock_unlock(&rwlock);
}

static void destroy_before_the_join(void)
{
    struct room *room = make_room(PRIVATE, PRIVATE);
    pthread_t waiter = start(take_token, room);
    meet_waiters(room, 1);
    pthread_mutex_unlock(&room->mutex);
    pthread_cancel(waiter);
    EXPECT(pthread_cond_destroy(&room->filled), 0);
    EXPECT(was_cancelled(waiter), true);
}

const struct scenario cancellation[] = {
    ROW(cancel_in_a_wait),
    ROW(cancel_before_a_wait),
    ROW(cancelled_waiter_leaves_the_signal),
    ROW(cancellation_can_be_disabled),
    ROW(locks_are_no_cancellation_points),
    ROW(destroy_before_the_join),
    {0},
};
