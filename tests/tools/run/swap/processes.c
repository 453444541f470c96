/* Locks as threads, libraries and processes come and go. */
#include <dlfcn.h>
#include <stdatomic.h>
#include <sys/wait.h>

#include "room.h"

static void in_child(void (*function)(void))
{
    pid_t child = fork();
    if (child == 0) {
        function();
        _exit(0);
    }
    int status;
    waitpid(child, &status, 0);
    EXPECT(status, 0);
}

static pthread_mutex_t guard = PTHREAD_MUTEX_INITIALIZER;
static long first, second;
static atomic_bool finished;

static void take_guard(void)
{
    EXPECT(pthread_mutex_lock(&guard), 0);
}

static void release_guard(void)
{
    EXPECT(pthread_mutex_unlock(&guard), 0);
}

/* It also allocates, for the sake of an allocator that locks. */
static void *change_both(void *unused)
{
    take_guard();
    EXPECT(first++, second);
    void *volatile block = malloc(100000);
    second++;
    release_guard();
    free(block);
    return unused;
}

/* New threads need the library's registry, and so do new locks under some backends. */
static void *keep_changing(void *unused)
{
    while (!finished) {
        take_guard();
        finish(start(try_mutex, &(pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER));
        release_guard();
        run_threads(change_both);
    }
    return unused;
}

static void go_on_changing(void)
{
    run_threads(change_both);
}

/* An allocator's handlers must come first, since its lock is taken under the guard. */
static void guard_forks(void)
{
    void *volatile block = malloc(1);
    free(block);
    pthread_atfork(take_guard, release_guard, release_guard);
}

/* Sooner than any constructor of the preloaded library. */
__attribute__((section(".preinit_array"), used)) static void (*const early)(void) = guard_forks;

static void fork_handlers_lock(void)
{
    pthread_t threads[] = {start(keep_changing, NULL), start(keep_changing, NULL)};
    for (int i = 0; i < 10; i++)
        in_child(go_on_changing);
    finished = true;
    finish(threads[0]);
    finish(threads[1]);
}

static pthread_mutex_t repeated[2] = {PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP,
                                      PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP};
static pthread_rwlock_t written = PTHREAD_RWLOCK_INITIALIZER;
static struct room *room;

static void set_up_again(void)
{
    init_mutex(&repeated[0], PTHREAD_MUTEX_RECURSIVE, PTHREAD_PROCESS_PRIVATE);
    repeated[1] = (pthread_mutex_t)PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
    for (int i = 0; i < 2; i++) {
        EXPECT(pthread_mutex_lock(&repeated[i]), 0);
        EXPECT(pthread_mutex_unlock(&repeated[i]), 0);
        EXPECT(finish(start(try_mutex, &repeated[i])), 0);
    }
    EXPECT(pthread_rwlock_init(&written, NULL), 0);
    EXPECT(pthread_rwlock_wrlock(&written), 0);
    EXPECT(pthread_rwlock_unlock(&written), 0);

    init_sort(&room->mutex, PRIVATE);
    EXPECT(pthread_cond_init(&room->filled, NULL), 0);
    pthread_t waiter = start(take_token, room);
    meet_waiters(room, 2);
    pthread_mutex_unlock(&room->mutex);
    give_token(room);
    finish(waiter);
}

static void child_sets_locks_up_again(void)
{
    static struct room own = {.mutex = PTHREAD_MUTEX_INITIALIZER};
    room = &own;
    pthread_t waiter = start(take_token, room);
    meet_waiters(room, 1);
    for (int i = 0; i < 4; i++)
        pthread_mutex_lock(&repeated[i % 2]);
    pthread_rwlock_wrlock(&written);
    in_child(set_up_again);
    pthread_rwlock_unlock(&written);
    for (int i = 0; i < 4; i++)
        EXPECT(pthread_mutex_unlock(&repeated[i % 2]), 0);
    pthread_mutex_unlock(&room->mutex);
    give_token(room);
    finish(waiter);
}

static void start_again(void)
{
    take_guard();
    close(STDOUT_FILENO);
    execl("/proc/self/exe", "subject", "signals_cross_processes", NULL);
    _exit(1);
}

static void exec_with_a_lock_held(void)
{
    in_child(start_again);
}

static void library_shares_a_mutex(void)
{
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    void *library = dlopen(PLUGIN, RTLD_NOW);
    int (*try)(pthread_mutex_t *) = (int (*)(pthread_mutex_t *))dlsym(library, "plugin_try");
    EXPECT(try(&mutex), 0);
    EXPECT(finish(start(try_mutex, &mutex)), EBUSY);
    EXPECT(try(&mutex), EBUSY);
    EXPECT(dlclose(library), 0);
    EXPECT(pthread_mutex_unlock(&mutex), 0);
}

static pthread_key_t key;

/* It runs again in each round of destructors, down to the last. */
static void at_thread_exit(void *value)
{
    change_both(NULL);
    pthread_setspecific(key, value);
}

static void *set_key(void *unused)
{
    pthread_setspecific(key, &key);
    return unused;
}

static void destructors_lock(void)
{
    long before = first;
    pthread_key_create(&key, at_thread_exit);
    for (int i = 0; i < 20; i++)
        run_threads(set_key);
    EXPECT(first - before, 20 * THREADS * sysconf(_SC_THREAD_DESTRUCTOR_ITERATIONS));
}

const struct scenario processes[] = {
    ROW(fork_handlers_lock),     ROW(child_sets_locks_up_again), ROW(exec_with_a_lock_held),
    ROW(library_shares_a_mutex), ROW(destructors_lock),          {0},
};
