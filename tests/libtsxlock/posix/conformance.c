/* What POSIX, or where it is silent glibc, promises of locks. glibc itself must pass it too. */
#include "subject.h"

static void *unlock_mutex(void *mutex)
{
    return (void *)(intptr_t)pthread_mutex_unlock(mutex);
}

static void normal_mutex(void)
{
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    EXPECT(pthread_mutex_clocklock(&mutex, CLOCK_BOOTTIME, &(struct timespec){0}), EINVAL);
    EXPECT(pthread_mutex_timedlock(&mutex, &bad_time), 0);
    EXPECT(pthread_mutex_trylock(&mutex), EBUSY);
    EXPECT(pthread_mutex_destroy(&mutex), EBUSY);
    EXPECT(pthread_mutex_timedlock(&mutex, &bad_time), EINVAL);
    EXPECT(pthread_mutex_timedlock(&mutex, &(struct timespec){0}), ETIMEDOUT);
    EXPECT_TIME_OUT(CLOCK_REALTIME, pthread_mutex_timedlock(&mutex, &until));
    EXPECT_TIME_OUT(CLOCK_MONOTONIC, pthread_mutex_clocklock(&mutex, CLOCK_MONOTONIC, &until));
    EXPECT(finish(start(try_mutex, &mutex)), EBUSY);
    EXPECT(pthread_mutex_unlock(&mutex), 0);
    EXPECT(finish(start(try_mutex, &mutex)), 0);
    EXPECT(pthread_mutex_destroy(&mutex), 0);
}

static void mutex_as_semaphore(void)
{
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    EXPECT(pthread_mutex_lock(&mutex), 0);
    pthread_t releaser = start(unlock_mutex, &mutex);
    EXPECT(pthread_mutex_lock(&mutex), 0);
    EXPECT(finish(releaser), 0);
    EXPECT(finish(start(try_mutex, &mutex)), EBUSY);
    EXPECT(pthread_mutex_unlock(&mutex), 0);
}

static void error_checking_mutex(void)
{
    static pthread_mutex_t mutex = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
    static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
    EXPECT(pthread_mutex_unlock(&mutex), EPERM);
    EXPECT(pthread_cond_wait(&cond, &mutex), EPERM);
    EXPECT(pthread_mutex_lock(&mutex), 0);
    EXPECT(pthread_mutex_lock(&mutex), EDEADLK);
    EXPECT(pthread_mutex_timedlock(&mutex, &bad_time), EDEADLK);
    EXPECT(pthread_mutex_trylock(&mutex), EBUSY);
    EXPECT(finish(start(unlock_mutex, &mutex)), EPERM);
    EXPECT(pthread_mutex_unlock(&mutex), 0);
    EXPECT(pthread_mutex_unlock(&mutex), EPERM);
}

static void recursive_mutexes(void)
{
    static pthread_mutex_t mutexes[50] = {PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP};
    for (int i = 1; i < 50; i++)
        init_mutex(&mutexes[i], PTHREAD_MUTEX_RECURSIVE, PTHREAD_PROCESS_PRIVATE);
    for (int i = 0; i < 50; i++) {
        EXPECT(pthread_mutex_lock(&mutexes[i]), 0);
        EXPECT(pthread_mutex_trylock(&mutexes[i]), 0);
        EXPECT(pthread_mutex_timedlock(&mutexes[i], &bad_time), 0);
    }
    EXPECT(finish(start(unlock_mutex, mutexes)), EPERM);
    for (int depth = 3; depth > 0; depth--) {
        EXPECT(finish(start(try_mutex, mutexes)), EBUSY);
        for (int i = 0; i < 50; i++)
            EXPECT(pthread_mutex_unlock(&mutexes[i]), 0);
    }
    for (int i = 0; i < 50; i++)
        EXPECT(pthread_mutex_unlock(&mutexes[i]), EPERM);
    EXPECT(finish(start(try_mutex, mutexes)), 0);
}

static void timed_waits(void)
{
    static pthread_mutex_t mutex = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
    static pthread_cond_t calendar = PTHREAD_COND_INITIALIZER, steady;
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&steady, &attributes);
    EXPECT(pthread_mutex_lock(&mutex), 0);
    EXPECT(pthread_cond_timedwait(&calendar, &mutex, &bad_time), EINVAL);
    EXPECT_TIME_OUT(CLOCK_REALTIME, pthread_cond_timedwait(&calendar, &mutex, &until));
    EXPECT_TIME_OUT(CLOCK_MONOTONIC, pthread_cond_timedwait(&steady, &mutex, &until));
    EXPECT_TIME_OUT(CLOCK_MONOTONIC,
                    pthread_cond_clockwait(&calendar, &mutex, CLOCK_MONOTONIC, &until));
    EXPECT(pthread_mutex_unlock(&mutex), 0);
}

static struct {
    pthread_mutex_t mutex;
    pthread_cond_t turn;
    intptr_t count;
} ring;

static void *take_turns(void *place)
{
    for (int i = 0; i < 20; i++) {
        EXPECT(pthread_mutex_lock(&ring.mutex), 0);
        while (ring.count % THREADS != (intptr_t)place)
            EXPECT(pthread_cond_wait(&ring.turn, &ring.mutex), 0);
        ring.count++;
        EXPECT(pthread_cond_broadcast(&ring.turn), 0);
        EXPECT(pthread_mutex_unlock(&ring.mutex), 0);
    }
    return NULL;
}

static void turns_with(int type, int sharing)
{
    init_mutex(&ring.mutex, type, sharing);
    ring.count = 0;
    run_threads(take_turns);
    EXPECT(ring.count, 20 * THREADS);
    EXPECT(pthread_mutex_destroy(&ring.mutex), 0);
}

static void turns(void)
{
    turns_with(PTHREAD_MUTEX_NORMAL, PTHREAD_PROCESS_PRIVATE);
    turns_with(PTHREAD_MUTEX_RECURSIVE, PTHREAD_PROCESS_PRIVATE);
}

static void turns_between_processes(void)
{
    turns_with(PTHREAD_MUTEX_NORMAL, PTHREAD_PROCESS_SHARED);
}

static void expect_untouched(const void *memory, size_t size)
{
    for (size_t i = 0; i < size; i++)
        EXPECT(((const unsigned char *)memory)[i], 0xff);
}

static struct {
    pthread_mutex_t mutex;
    pthread_cond_t opened;
    int waiting;
    bool open;
} gate;

static void *wait_at_gate(void *unused)
{
    pthread_mutex_lock(&gate.mutex);
    for (gate.waiting++; !gate.open;)
        pthread_cond_wait(&gate.opened, &gate.mutex);
    pthread_mutex_unlock(&gate.mutex);
    return unused;
}

static void destruction_after_broadcast(void)
{
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        threads[i] = start(wait_at_gate, NULL);
    for (pthread_mutex_lock(&gate.mutex); gate.waiting < THREADS; pthread_mutex_lock(&gate.mutex)) {
        pthread_mutex_unlock(&gate.mutex);
        usleep(100);
    }
    gate.open = true;
    pthread_cond_broadcast(&gate.opened);
    EXPECT(pthread_cond_destroy(&gate.opened), 0);
    memset(&gate.opened, 0xff, sizeof gate.opened);
    pthread_mutex_unlock(&gate.mutex);
    for (int i = 0; i < THREADS; i++)
        finish(threads[i]);
    expect_untouched(&gate.opened, sizeof gate.opened);
}

static struct shared {
    pthread_mutex_t mutex;
    int users;
} objects[40];

static void *drop_references(void *unused)
{
    for (struct shared *object = objects; object < objects + 40; object++) {
        EXPECT(pthread_mutex_lock(&object->mutex), 0);
        bool last = ++object->users == THREADS;
        EXPECT(pthread_mutex_unlock(&object->mutex), 0);
        if (last) {
            EXPECT(pthread_mutex_destroy(&object->mutex), 0);
            memset(object, 0xff, sizeof *object);
        }
    }
    return unused;
}

static void destruction_after_use(void)
{
    run_threads(drop_references);
    expect_untouched(objects, sizeof objects);
}

static struct {
    OWN_LINE pthread_mutex_t mutex;
    OWN_LINE pthread_rwlock_t rwlock;
    OWN_LINE volatile long counted;
    OWN_LINE volatile long first;
    OWN_LINE volatile long second;
} books = {.mutex = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP, .rwlock = PTHREAD_RWLOCK_INITIALIZER};

static void *keep_books(void *unused)
{
    for (int i = 0; i < 100; i++) {
        pthread_mutex_lock(&books.mutex);
        pthread_mutex_lock(&books.mutex);
        long before = books.counted;
        pthread_mutex_unlock(&books.mutex);
        books.counted = before + 1;
        pthread_mutex_unlock(&books.mutex);

        pthread_rwlock_wrlock(&books.rwlock);
        books.first++;
        books.second++;
        pthread_rwlock_unlock(&books.rwlock);

        pthread_rwlock_rdlock(&books.rwlock);
        pthread_rwlock_rdlock(&books.rwlock);
        long first = books.first;
        pthread_rwlock_unlock(&books.rwlock);
        EXPECT(books.second, first);
        pthread_rwlock_unlock(&books.rwlock);
    }
    return unused;
}

static void exclusion(void)
{
    run_threads(keep_books);
    EXPECT(books.counted, 100 * THREADS);
    EXPECT(books.first, 100 * THREADS);
}

const struct scenario conformance[] = {
    ROW(normal_mutex),
    ROW(mutex_as_semaphore),
    ROW(error_checking_mutex),
    ROW(recursive_mutexes),
    ROW(timed_waits),
    ROW(turns),
    ROW(turns_between_processes),
    ROW(destruction_after_broadcast),
    ROW(destruction_after_use),
    ROW(exclusion),
    {0},
};
