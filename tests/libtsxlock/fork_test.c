/* Locks across fork(). */
#include <criterion/criterion.h>
#include <sys/wait.h>
#include <unistd.h>

#include "word.h"

static tsx_lock_t lock;
static tsx_rwlock_t rwlock;

static tsx_class_t *make_class(void)
{
    tsx_class_config_t config = TSX_CLASS_CONFIG_INIT;
    config.name = "forked";
    config.backend = TSX_BACKEND_CAS;
    config.statistics = true;
    tsx_class_t *lock_class;
    cr_assert_eq(tsx_class_create(&lock_class, &config), 0);
    return lock_class;
}

static bool holds_in_child(bool (*check)(void))
{
    pid_t child = fork();
    if (child == 0)
        _exit(!check());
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

/* The handler's call is the thread's first, so it needs the library's own mutex. */
Test(forking, handlers_from_before_the_library_s_first_use_can_take_locks)
{
    cr_assert_eq(pthread_atfork(take, release, release), 0);
    cr_assert_eq(tsx_lock_init(&lock, make_class()), 0);
    cr_expect(holds_in_child(lock_is_free));
    cr_expect(lock_is_free());
}

static void *write_once(void *unused)
{
    tsx_wrlock(&rwlock);
    tsx_rwunlock(&rwlock);
    return unused;
}

static bool releasing_frees_rwlock(void)
{
    return tsx_rwunlock(&rwlock) == 0 && tsx_trywrlock(&rwlock) == 0 &&
           tsx_class_stats(NULL, &(tsx_stats_t)TSX_STATS_INIT) == 0;
}

Test(forking, a_child_holds_what_its_parent_held_but_has_none_of_its_waiters)
{
    cr_assert(tsx_rwlock_init(&rwlock, make_class()) == 0 && tsx_rdlock(&rwlock) == 0);
    pthread_t writer;
    cr_assert_eq(pthread_create(&writer, NULL, write_once, NULL), 0);
    while (!(load_relaxed(word_of(&rwlock.core)) & WORD_CLAIMED))
        usleep(100);
    cr_expect(holds_in_child(releasing_frees_rwlock));
    cr_expect_eq(tsx_rwunlock(&rwlock), 0);
    pthread_join(writer, NULL);
}
