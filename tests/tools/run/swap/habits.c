/* What programs get away with under glibc, or rely on without saying so. */
#include <signal.h>
#include <stdatomic.h>
#include <threads.h>

#include "room.h"

static void *keep_errno(void *argument)
{
    struct room *room = argument;
    errno = EDOM;
    EXPECT_TIME_OUT(CLOCK_REALTIME, pthread_mutex_timedlock(&room->mutex, &until));
    EXPECT(errno, EDOM);
    return NULL;
}

static void errno_stays(void)
{
    struct room *room = make_room(PRIVATE, PRIVATE);
    errno = EDOM;
    pthread_mutex_lock(&room->mutex);
    EXPECT_TIME_OUT(CLOCK_REALTIME, pthread_cond_timedwait(&room->filled, &room->mutex, &until));
    EXPECT(errno, EDOM);
    finish(start(keep_errno, room));
}

static void adaptive_mutex(void)
{
    static pthread_mutex_t mutex = PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP;
    EXPECT(pthread_mutex_lock(&mutex), 0);
    EXPECT_TIME_OUT(CLOCK_REALTIME, pthread_mutex_timedlock(&mutex, &until));
    EXPECT(pthread_mutex_unlock(&mutex), 0);
}

static void wait_without_the_mutex(void)
{
    static struct room room = {.mutex = PTHREAD_MUTEX_INITIALIZER};
    EXPECT_TIME_OUT(CLOCK_REALTIME, pthread_cond_timedwait(&room.filled, &room.mutex, &until));
    EXPECT(finish(start(try_mutex, &room.mutex)), EBUSY);
}

static void *unlock_rwlock(void *lock)
{
    return (void *)(intptr_t)pthread_rwlock_unlock(lock);
}

static void another_releases_for_a_reader(void)
{
    static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
    for (int i = 0; i < 2; i++) {
        EXPECT(pthread_rwlock_rdlock(&lock), 0);
        EXPECT(pthread_rwlock_trywrlock(&lock), EBUSY);
        EXPECT(finish(start(unlock_rwlock, &lock)), 0);
        EXPECT(pthread_rwlock_trywrlock(&lock), 0);
        EXPECT(pthread_rwlock_unlock(&lock), 0);
    }
    EXPECT(pthread_rwlock_rdlock(&lock), 0);
    EXPECT(pthread_rwlock_destroy(&lock), 0);
}

static void *write_once(void *lock)
{
    EXPECT(pthread_rwlock_wrlock(lock), 0);
    return unlock_rwlock(lock);
}

static void *read_until_refused(void *lock)
{
    while (pthread_rwlock_tryrdlock(lock) == 0) {
        pthread_rwlock_unlock(lock);
        usleep(100);
    }
    return NULL;
}

static void writers_can_be_preferred(void)
{
    static pthread_rwlock_t lock = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
    EXPECT(pthread_rwlock_rdlock(&lock), 0);
    pthread_t writer = start(write_once, &lock);
    finish(start(read_until_refused, &lock));
    EXPECT(pthread_rwlock_unlock(&lock), 0);
    EXPECT(finish(writer), 0);
}

static struct room *handler_s_room;
static atomic_bool in_handler;

static void take_token_in_handler(int signal)
{
    (void)signal;
    in_handler = true;
    take_token(handler_s_room); /* NOLINT(bugprone-signal-handler): as exit() might */
}

/* The handler waits for a mutex and for a signal, while its thread is ahead of
 * another in a queue. */
static void signal_handler_waits_within_a_wait(void)
{
    struct room *room = make_room(PRIVATE, PRIVATE);
    handler_s_room = make_room(PRIVATE, PRIVATE);
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = take_token_in_handler}, NULL);
    pthread_t waiters[2];
    for (int i = 0; i < 2; i++) {
        waiters[i] = start(take_token, room);
        meet_waiters(room, i + 1);
        pthread_mutex_unlock(&room->mutex);
    }
    usleep(1000);

    pthread_mutex_lock(&handler_s_room->mutex);
    pthread_kill(waiters[0], SIGUSR1);
    do
        usleep(1000);
    while (!in_handler);
    pthread_mutex_unlock(&handler_s_room->mutex);
    meet_waiters(handler_s_room, 1);
    pthread_mutex_unlock(&handler_s_room->mutex);
    give_token(handler_s_room);

    give_token(room);
    give_token(room);
    finish(waiters[0]);
    finish(waiters[1]);
}

static void c11_calls(void)
{
    mtx_t mutex;
    cnd_t condition;
    EXPECT(mtx_init(&mutex, mtx_timed | mtx_recursive), thrd_success);
    EXPECT(cnd_init(&condition), thrd_success);
    EXPECT(mtx_lock(&mutex), thrd_success);
    EXPECT(mtx_trylock(&mutex), thrd_success);
    EXPECT(mtx_unlock(&mutex), thrd_success);
    const struct timespec until = soon(CLOCK_REALTIME);
    EXPECT(cnd_timedwait(&condition, &mutex, &until), thrd_timedout);
    EXPECT(mtx_unlock(&mutex), thrd_success);
    EXPECT(mtx_unlock(&mutex), thrd_error);
    cnd_destroy(&condition);
    mtx_destroy(&mutex);
}

const struct scenario habits[] = {
    ROW(errno_stays),
    ROW(adaptive_mutex),
    ROW(wait_without_the_mutex),
    ROW(another_releases_for_a_reader),
    ROW(writers_can_be_preferred),
    ROW(signal_handler_waits_within_a_wait),
    ROW(c11_calls),
    {0},
};
