/* Every allocation of the library, failing. */
#include <criterion/criterion.h>
#include <errno.h>
#include <pthread.h>

#include "diverted.h"
#include "state.h"

static tsx_lock_t lock;
static tsx_rwlock_t rwlock;

/* Also uses up what the library has in stock. */
static void run_short(void)
{
    short_of_memory = true;
    tsxlock_enter_registry();
    for (size_t size = LARGEST_SMALL_BLOCK; size > 0; size -= TSX_CACHE_LINE) {
        while (tsxlock_allocate(size))
            continue;
    }
    tsxlock_leave_registry();
}

static void *use_lock(void *unused)
{
    cr_expect(tsx_lock(&lock) == 0 && tsx_unlock(&lock) == 0);
    return unused;
}

static void add_up(const tsx_stats_t *stats, void *total)
{
    tsx_stats_add(total, stats);
}

static uint64_t all_acquisitions(void)
{
    tsx_stats_t total = TSX_STATS_INIT;
    cr_assert_eq(tsx_stats_each(add_up, &total), short_of_memory ? ENOMEM : 0);
    return total.acquisitions;
}

Test(shortage, a_thread_s_first_call_takes_nothing_and_can_be_made_again)
{
    run_short();
    errno = EDOM;
    bool refused = tsx_lock(&lock) == ENOMEM && errno == EDOM;
    cr_expect(refused && tsx_trylock(&lock) == ENOMEM);
    cr_expect(tsx_rdlock(&rwlock) == ENOMEM && tsx_rwunlock(&rwlock) == EPERM);
    cr_expect(!tsx_lock_is_held(&lock) && tsx_unlock(&lock) == EPERM);
    short_of_memory = false;
    use_lock(NULL);
}

Test(shortage, a_mutex_lock_stays_free_until_there_is_memory)
{
    tsx_class_t *lock_class = make_counting_class("short", TSX_BACKEND_MUTEX);
    use_lock(NULL);
    cr_assert_eq(tsx_lock_destroy(&lock), 0);
    run_short();
    cr_expect_eq(tsx_lock_init(&lock, lock_class), ENOMEM);
    cr_expect_eq(tsx_rwlock_init(&rwlock, lock_class), ENOMEM);
    cr_expect(tsx_lock(&lock) == ENOMEM && tsx_unlock(&lock) == EPERM);
    cr_expect(tsx_wrlock(&rwlock) == ENOMEM && tsx_rwunlock(&rwlock) == EPERM);
    cr_expect_eq(tsx_rwlock_destroy(&rwlock), 0);
    short_of_memory = false;
    use_lock(NULL);
    cr_expect_eq(all_acquisitions(), 1);
}

Test(shortage, a_repeat_that_cannot_be_recorded_is_refused)
{
    tsx_lock_t recursive = TSX_RECURSIVE_LOCK_INIT;
    cr_assert_eq(tsx_lock(&recursive), 0);
    run_short();
    cr_expect_eq(tsx_lock(&recursive), EAGAIN);
    short_of_memory = false;
    cr_expect(tsx_lock(&recursive) == 0 && tsx_unlock(&recursive) == 0);
    cr_expect_eq(tsx_unlock(&recursive), 0);
    cr_expect_eq(tsx_unlock(&recursive), EPERM);
}

Test(shortage, no_count_is_lost)
{
    tsx_class_t *classes[2 * FIRST_COUNTERS];
    const size_t count = sizeof classes / sizeof(tsx_class_t *);
    for (size_t i = 0; i < count; i++)
        classes[i] = make_counting_class("short", TSX_BACKEND_CAS);
    use_lock(NULL);
    for (int round = 0; round < 2; round++) {
        if (round == 0)
            run_short();
        for (size_t i = 0; i < count; i++) {
            cr_assert(tsx_lock_destroy(&lock) == 0 && tsx_lock_init(&lock, classes[i]) == 0);
            use_lock(NULL);
        }
        short_of_memory = false;
    }
    run_short();
    tsx_class_destroy(classes[0]);
    cr_expect_null(make_counting_class("none", TSX_BACKEND_CAS));
    cr_expect_eq(all_acquisitions(), 0, "a failed call visits nothing");
    short_of_memory = false;
    cr_expect_eq(all_acquisitions(), 2 * count);
}

Test(shortage, locks_work_and_count_when_no_thread_key_is_left)
{
    pthread_key_t key;
    while (pthread_key_create(&key, NULL) == 0)
        continue;
    tsx_class_set_statistics(NULL, true);
    run_in_thread(use_lock, NULL);
    cr_expect_eq(all_acquisitions(), 1);
}
