/* The same as conformance.c, for reader-writer locks. */
#include "subject.h"

static void *try_writing(void *lock)
{
    intptr_t error = pthread_rwlock_trywrlock(lock);
    if (!error)
        pthread_rwlock_unlock(lock);
    return (void *)error;
}

static void *write_once(void *lock)
{
    EXPECT(pthread_rwlock_wrlock(lock), 0);
    EXPECT(pthread_rwlock_unlock(lock), 0);
    return NULL;
}

static void *fail_to_read(void *lock)
{
    EXPECT(pthread_rwlock_tryrdlock(lock), EBUSY);
    EXPECT(pthread_rwlock_timedrdlock(lock, &bad_time), EINVAL);
    EXPECT_TIME_OUT(CLOCK_REALTIME, pthread_rwlock_timedrdlock(lock, &until));
    EXPECT_TIME_OUT(CLOCK_MONOTONIC, pthread_rwlock_clockrdlock(lock, CLOCK_MONOTONIC, &until));
    return NULL;
}

static void rwlock(void)
{
    static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
    EXPECT(pthread_rwlock_wrlock(&lock), 0);
    EXPECT(pthread_rwlock_wrlock(&lock), EDEADLK);
    EXPECT(pthread_rwlock_rdlock(&lock), EDEADLK);
    EXPECT(pthread_rwlock_tryrdlock(&lock), EBUSY);
    finish(start(fail_to_read, &lock));
    EXPECT(pthread_rwlock_unlock(&lock), 0);

    EXPECT(pthread_rwlock_rdlock(&lock), 0);
    EXPECT(pthread_rwlock_trywrlock(&lock), EBUSY);
    EXPECT_TIME_OUT(CLOCK_REALTIME, pthread_rwlock_timedwrlock(&lock, &until));
    EXPECT_TIME_OUT(CLOCK_MONOTONIC, pthread_rwlock_clockwrlock(&lock, CLOCK_MONOTONIC, &until));
    pthread_t writer = start(write_once, &lock);
    usleep(2000);
    EXPECT(pthread_rwlock_rdlock(&lock), 0); /* although the writer waits */
    EXPECT(pthread_rwlock_unlock(&lock), 0);
    EXPECT(finish(start(try_writing, &lock)), EBUSY);
    EXPECT(pthread_rwlock_unlock(&lock), 0);
    finish(writer);
    EXPECT(pthread_rwlock_destroy(&lock), 0);
}

static void *read_once(void *lock)
{
    EXPECT(pthread_rwlock_rdlock(lock), 0);
    EXPECT(pthread_rwlock_unlock(lock), 0);
    return NULL;
}

static void *try_reading(void *lock)
{
    intptr_t error = pthread_rwlock_tryrdlock(lock);
    if (!error)
        pthread_rwlock_unlock(lock);
    return (void *)error;
}

static void *read_with_help(void *lock)
{
    EXPECT(pthread_rwlock_rdlock(lock), 0);
    usleep(2000);
    EXPECT(finish(start(try_reading, lock)), 0);
    finish(start(read_once, lock));
    EXPECT(pthread_rwlock_unlock(lock), 0);
    return NULL;
}

static void readers_pass_a_waiting_writer(void)
{
    static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
    pthread_t reader = start(read_with_help, &lock);
    usleep(1000);
    write_once(&lock);
    finish(reader);
}

static pthread_barrier_t all_read;

static void *read_with_the_others(void *lock)
{
    EXPECT(pthread_rwlock_rdlock(lock), 0);
    pthread_barrier_wait(&all_read);
    EXPECT(pthread_rwlock_unlock(lock), 0);
    return NULL;
}

static void sleeping_readers_enter_together(void)
{
    static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
    pthread_barrier_init(&all_read, NULL, 3);
    pthread_t threads[4];
    EXPECT(pthread_rwlock_wrlock(&lock), 0);
    for (int i = 0; i < 4; i++) {
        threads[i] = start(i % 2 ? read_with_the_others : write_once, &lock);
        usleep(1000);
    }
    EXPECT(pthread_rwlock_unlock(&lock), 0);
    read_with_the_others(&lock);
    for (int i = 0; i < 4; i++)
        finish(threads[i]);
}

static void many_rwlocks(void)
{
    static pthread_rwlock_t locks[80];
    for (int i = 0; i < 80; i++) {
        EXPECT(pthread_rwlock_init(&locks[i], NULL), 0);
        EXPECT(i % 2 ? pthread_rwlock_wrlock(&locks[i]) : pthread_rwlock_rdlock(&locks[i]), 0);
    }
    for (int i = 0; i < 80; i++)
        EXPECT(pthread_rwlock_rdlock(&locks[i]), i % 2 ? EDEADLK : 0);
    for (int i = 0; i < 80; i += 2)
        EXPECT(pthread_rwlock_unlock(&locks[i]), 0);
    for (int i = 0; i < 80; i++) {
        EXPECT(finish(start(try_writing, &locks[i])), EBUSY);
        EXPECT(pthread_rwlock_unlock(&locks[i]), 0);
        EXPECT(finish(start(try_writing, &locks[i])), 0);
    }
}

const struct scenario rwlocks[] = {
    ROW(rwlock),
    ROW(readers_pass_a_waiting_writer),
    ROW(sleeping_readers_enter_together),
    ROW(many_rwlocks),
    {0},
};
