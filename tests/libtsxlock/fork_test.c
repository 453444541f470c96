/* Locks across fork(). */
#include <pthread.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <tsxlock/tsxlock.h>

#include "conformance/each_backend.h"

enum {
    WAITERS = 3
};

static tsx_lock_t lock;
static tsx_rwlock_t rwlock;
static tsx_cond_t cond;

static tsx_class_t *make_class(tsx_backend_t backend)
{
    tsx_class_config_t config = TSX_CLASS_CONFIG_INIT;
    config.name = "forked";
    config.backend = backend;
    config.statistics = true;
    tsx_class_t *lock_class;
    cr_assert_eq(tsx_class_create(&lock_class, &config), 0);
    return lock_class;
}

static bool holds_in_child(bool (*check)(void))
{
    pid_t child = fork();
    if (child == 0) {
        alarm(20);
        _exit(!check());
    }
    int status;
    return waitpid(child, &status, 0) == child && status == 0;
}

static bool lock_is_free(void)
{
    return tsx_trylock(&lock) == 0 && tsx_unlock(&lock) == 0;
}

static void take(void)
{
    tsx_lock(&lock);
}

static void release(void)
{
    tsx_unlock(&lock);
}

/* The handler's call is the thread's first, so it needs the library's own latch. */
Test(forking, handlers_from_before_the_library_s_first_use_can_take_locks)
{
    cr_assert_eq(pthread_atfork(take, release, release), 0);
    cr_assert_eq(tsx_lock_init(&lock, make_class(TSX_BACKEND_CAS)), 0);
    cr_expect(holds_in_child(lock_is_free));
    cr_expect(lock_is_free());
}

static bool early_handlers_lock;

static void take_early(void)
{
    if (early_handlers_lock)
        take();
}

static void release_early(void)
{
    if (early_handlers_lock)
        release();
}

/* As an allocator may, before any constructor has run. */
static void register_early(void)
{
    pthread_atfork(take_early, release_early, release_early);
}

__attribute__((section(".preinit_array"), used)) static void (*const early)(void) = register_early;

Test(forking, handlers_from_before_the_library_s_own_can_take_locks)
{
    cr_assert_eq(tsx_lock_init(&lock, make_class(TSX_BACKEND_CAS)), 0);
    early_handlers_lock = true;
    cr_expect(holds_in_child(lock_is_free));
    cr_expect(lock_is_free());
}

static void *lock_once(void *which)
{
    tsx_lock(which);
    tsx_unlock(which);
    return NULL;
}

static void *write_once(void *which)
{
    tsx_wrlock(which);
    tsx_rwunlock(which);
    return NULL;
}

/* Forks when the threads have had time to queue, claim and sleep. The child must pass whether they
 * have or not. */
static void fork_beside(void *(*wait)(void *), void *which, bool (*check)(void), void (*end)(void))
{
    pthread_t waiters[WAITERS];
    for (int i = 0; i < WAITERS; i++)
        cr_assert_eq(pthread_create(&waiters[i], NULL, wait, which), 0);
    usleep(20000);
    cr_expect(holds_in_child(check));
    end();
    for (int i = 0; i < WAITERS; i++)
        pthread_join(waiters[i], NULL);
}

static bool releasing_frees_lock(void)
{
#ifndef __SANITIZE_THREAD__ /* which lets no child of several threads start one */
    static tsx_lock_t other;
    pthread_t thread;
    if (pthread_create(&thread, NULL, lock_once, &other) != 0 || pthread_join(thread, NULL) != 0)
        return false;
#endif
    return tsx_unlock(&lock) == 0 && lock_is_free() && tsx_lock(&lock) == 0 &&
           tsx_unlock(&lock) == 0 && tsx_lock_destroy(&lock) == 0;
}

TEST_EACH_BACKEND(forking, a_child_holds_its_parent_s_lock_without_the_waiters)
{
    cr_assert(tsx_lock_init(&lock, make_class(*backend)) == 0 && tsx_lock(&lock) == 0);
    fork_beside(lock_once, &lock, releasing_frees_lock, release);
}

static bool releasing_frees_rwlock(void)
{
    return tsx_rwunlock(&rwlock) == 0 && tsx_rdlock(&rwlock) == 0 && tsx_rwunlock(&rwlock) == 0 &&
           tsx_trywrlock(&rwlock) == 0 && tsx_rwunlock(&rwlock) == 0 &&
           tsx_rwlock_destroy(&rwlock) == 0;
}

static void release_rwlock(void)
{
    cr_expect_eq(tsx_rwunlock(&rwlock), 0);
}

TEST_EACH_BACKEND(forking, a_child_holds_its_parent_s_rwlock_without_the_waiters)
{
    cr_assert(tsx_rwlock_init(&rwlock, make_class(*backend)) == 0 && tsx_rdlock(&rwlock) == 0);
    fork_beside(write_once, &rwlock, releasing_frees_rwlock, release_rwlock);
    cr_assert_eq(tsx_wrlock(&rwlock), 0);
    cr_expect(holds_in_child(releasing_frees_rwlock));
    fork_beside(write_once, &rwlock, releasing_frees_rwlock, release_rwlock);
}

static bool grandchild_frees_rwlock(void)
{
    return holds_in_child(releasing_frees_rwlock);
}

TEST_EACH_BACKEND(forking, a_grandchild_has_none_of_the_waiters_either)
{
    cr_assert(tsx_rwlock_init(&rwlock, make_class(*backend)) == 0 && tsx_rdlock(&rwlock) == 0);
    fork_beside(write_once, &rwlock, grandchild_frees_rwlock, release_rwlock);
}

static tsx_rwlock_t *mapped;

static bool does_nothing(void)
{
    return true;
}

static void release_mapped(void)
{
    cr_expect_eq(tsx_rwunlock(mapped), 0);
}

/* A child that touched the lock would crash, or leave its parent's waiters asleep. */
TEST_EACH_BACKEND(forking, a_child_leaves_alone_a_lock_that_it_shares_or_lacks)
{
    const int advice[] = {MADV_NORMAL, MADV_DONTFORK};
    mapped = mmap(NULL, sizeof *mapped, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    cr_assert(mapped != MAP_FAILED && tsx_rwlock_init(mapped, make_class(*backend)) == 0);
    for (size_t i = 0; i < 2; i++) {
        cr_assert(madvise(mapped, sizeof *mapped, advice[i]) == 0 && tsx_rdlock(mapped) == 0);
        fork_beside(write_once, mapped, does_nothing, release_mapped);
    }
}

static tsx_class_t *counted_class;
static int waiting;
static bool signalled;

static void *wait_for_signal(void *unused)
{
    tsx_lock(&lock);
    waiting++;
    while (!signalled)
        tsx_cond_wait(&cond, &lock);
    tsx_unlock(&lock);
    return unused;
}

static bool has_no_waiter(void)
{
    tsx_stats_t stats = TSX_STATS_INIT;
    bool counted = tsx_class_stats(counted_class, &stats) == 0 && stats.acquisitions > 1;
    tsx_cond_signal(&cond);
    return counted && tsx_cond_destroy(&cond) == 0 && releasing_frees_lock();
}

TEST_EACH_BACKEND(forking, a_child_s_condition_has_no_waiters_and_their_counts_remain)
{
    counted_class = make_class(*backend);
    cr_assert_eq(tsx_lock_init(&lock, counted_class), 0);
    pthread_t waiters[2];
    for (int i = 0; i < 2; i++)
        cr_assert_eq(pthread_create(&waiters[i], NULL, wait_for_signal, NULL), 0);
    for (take(); usleep(2000), waiting < 2; take()) {
        release();
        usleep(2000);
    }
    signalled = true;
    tsx_cond_signal(&cond); /* one is now on its way to the lock */
    cr_expect(holds_in_child(has_no_waiter));
    tsx_cond_signal(&cond);
    release();
    for (int i = 0; i < 2; i++)
        pthread_join(waiters[i], NULL);
}
