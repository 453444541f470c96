/* How much memory the library takes, and how many system calls it makes. */
#include <criterion/criterion.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

#include "diverted.h"

static tsx_lock_t lock;
static tsx_cond_t cond;

static void *use(void *which)
{
    tsx_lock(which);
    tsx_unlock(which);
    return NULL;
}

static pthread_key_t key;

static void use_at_end(void *rounds_left)
{
    use(&lock);
    pthread_setspecific(key, (char *)rounds_left - 1);
}

static void *end_late(void *unused)
{
    pthread_setspecific(key, (void *)PTHREAD_DESTRUCTOR_ITERATIONS);
    return unused;
}

Test(thrift, threads_that_lock_in_their_last_destructor_leave_only_their_counts)
{
#ifdef __SANITIZE_THREAD__
    cr_skip_test("a library that is built with ThreadSanitizer keeps every record");
#endif
    const int threads = 1000;
    tsx_class_set_statistics(NULL, true);
    cr_assert_eq(pthread_key_create(&key, use_at_end), 0);
    for (int i = 0; i < threads; i++)
        run_in_thread(end_late, NULL);
    cr_expect_leq(bytes_mapped, 256 * 1024);
    tsx_stats_t stats = TSX_STATS_INIT;
    tsx_class_stats(NULL, &stats);
    cr_expect_eq(stats.acquisitions, threads * PTHREAD_DESTRUCTOR_ITERATIONS);
}

enum {
    CLASSES = 5000,
    THREADS = 100
};

static pthread_barrier_t barrier;
static tsx_lock_t locks[CLASSES];

static void *use_and_stay(void *which)
{
    use(which);
    pthread_barrier_wait(&barrier);
    return NULL;
}

static void count_visit(const tsx_stats_t *stats, void *context)
{
    uint64_t *counts = context;
    counts[0]++;
    counts[1] += stats->acquisitions;
}

Test(thrift, a_thread_pays_only_for_the_classes_that_it_uses)
{
    for (int i = 0; i < CLASSES; i++) {
        char name[TSX_NAME_SIZE];
        snprintf(name, sizeof name, "class %d", i / 2);
        tsx_class_t *lock_class = make_counting_class(name, TSX_BACKEND_CAS);
        tsx_lock_init(&locks[i], lock_class);
        use(&locks[i]);
        if (i % 3 == 0 && i < CLASSES - THREADS)
            tsx_class_destroy(lock_class);
    }
    size_t before = bytes_mapped;
    pthread_t threads[THREADS];
    pthread_barrier_init(&barrier, NULL, THREADS);
    for (int i = 0; i < THREADS; i++)
        cr_assert_eq(pthread_create(&threads[i], NULL, use_and_stay, &locks[CLASSES - 1 - i]), 0);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    cr_expect_leq(bytes_mapped - before, THREADS * 5000);

    uint64_t counts[2] = {0};
    cr_assert_eq(tsx_stats_each(count_visit, counts), 0);
    cr_expect_eq(counts[0], CLASSES / 2);
    cr_expect_eq(counts[1], CLASSES + THREADS);
}

static pthread_t start_sleeper(void *(*function)(void *))
{
    pthread_t thread;
    cr_assert_eq(pthread_create(&thread, NULL, function, &lock), 0);
    while (futex_sleeps == 0)
        usleep(100);
    return thread;
}

Test(thrift, a_thread_that_sleeps_on_a_lock_does_not_poll)
{
    cr_assert_eq(tsx_lock_init(&lock, make_counting_class("idle", TSX_BACKEND_CAS)), 0);
    cr_assert_eq(tsx_lock(&lock), 0);
    pthread_t sleeper = start_sleeper(use);
    usleep(100000);
    cr_expect_leq(futex_sleeps, 2, "one nap, and then one sleep");
    tsx_unlock(&lock);
    pthread_join(sleeper, NULL);
}

static void *wait_once(void *which)
{
    tsx_lock(which);
    tsx_cond_wait(&cond, which);
    tsx_unlock(which);
    return NULL;
}

Test(thrift, any_number_of_signals_wake_a_waiter_with_one_system_call)
{
    cr_assert_eq(tsx_lock_init(&lock, make_counting_class("idle", TSX_BACKEND_CAS)), 0);
    pthread_t waiter = start_sleeper(wait_once);
    cr_assert_eq(tsx_lock(&lock), 0);
    for (int i = 0; i < 1000; i++)
        tsx_cond_signal(&cond);
    cr_expect_eq(futex_wakes, 0, "it could not have the lock yet");
    tsx_unlock(&lock);
    pthread_join(waiter, NULL);
    cr_expect_eq(futex_wakes, 1);
}
