/* Every allocation of the library, failing. The linker sends them here. */
#include <criterion/criterion.h>
#include <errno.h>
#include <pthread.h>

#include <tsxlock/tsxlock.h>

static _Thread_local bool short_of_memory;

void *__real_aligned_alloc(size_t alignment, size_t size);
void *__real_malloc(size_t size);
void *__real_realloc(void *block, size_t size);

void *__wrap_aligned_alloc(size_t alignment, size_t size)
{
    return short_of_memory ? NULL : __real_aligned_alloc(alignment, size);
}

void *__wrap_malloc(size_t size)
{
    return short_of_memory ? NULL : __real_malloc(size);
}

void *__wrap_realloc(void *block, size_t size)
{
    return short_of_memory ? NULL : __real_realloc(block, size);
}

static tsx_lock_t lock;
static tsx_rwlock_t rwlock;

static tsx_class_t *make_class(tsx_backend_t backend)
{
    tsx_class_config_t config = TSX_CLASS_CONFIG_INIT;
    config.name = "short";
    config.backend = backend;
    config.statistics = true;
    tsx_class_t *lock_class = NULL;
    cr_assert_eq(tsx_class_create(&lock_class, &config), short_of_memory ? ENOMEM : 0);
    return lock_class;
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
    short_of_memory = true;
    cr_expect(tsx_lock(&lock) == ENOMEM && tsx_trylock(&lock) == ENOMEM);
    cr_expect(tsx_rdlock(&rwlock) == ENOMEM && tsx_rwunlock(&rwlock) == EPERM);
    cr_expect(!tsx_lock_is_held(&lock) && tsx_unlock(&lock) == EPERM);
    short_of_memory = false;
    use_lock(NULL);
}

Test(shortage, a_mutex_lock_stays_free_until_there_is_memory)
{
    tsx_class_t *lock_class = make_class(TSX_BACKEND_MUTEX);
    use_lock(NULL);
    cr_assert_eq(tsx_lock_destroy(&lock), 0);
    short_of_memory = true;
    cr_expect_eq(tsx_lock_init(&lock, lock_class), ENOMEM);
    cr_expect_eq(tsx_rwlock_init(&rwlock, lock_class), ENOMEM);
    cr_expect(tsx_lock(&lock) == ENOMEM && tsx_unlock(&lock) == EPERM);
    cr_expect(tsx_wrlock(&rwlock) == ENOMEM && tsx_rwunlock(&rwlock) == EPERM);
    cr_expect_eq(tsx_rwlock_destroy(&rwlock), 0);
    short_of_memory = false;
    use_lock(NULL);
    cr_expect_eq(all_acquisitions(), 1);
}

Test(shortage, no_count_is_lost)
{
    use_lock(NULL);
    tsx_class_t *lock_class = make_class(TSX_BACKEND_CAS);
    cr_assert(tsx_lock_destroy(&lock) == 0 && tsx_lock_init(&lock, lock_class) == 0);
    short_of_memory = true;
    use_lock(NULL);
    short_of_memory = false;
    use_lock(NULL);
    short_of_memory = true;
    tsx_class_destroy(lock_class);
    cr_expect_null(make_class(TSX_BACKEND_CAS));
    cr_expect_eq(all_acquisitions(), 0, "a failed call visits nothing");
    short_of_memory = false;
    cr_expect_eq(all_acquisitions(), 2);
}

Test(shortage, locks_work_and_count_when_no_thread_key_is_left)
{
    pthread_key_t key;
    while (pthread_key_create(&key, NULL) == 0)
        continue;
    tsx_class_set_statistics(NULL, true);
    pthread_t thread;
    cr_assert_eq(pthread_create(&thread, NULL, use_lock, NULL), 0);
    pthread_join(thread, NULL);
    cr_expect_eq(all_acquisitions(), 1);
}
