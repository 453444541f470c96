/* pthread_spinlock_t. */
#include <sys/mman.h>
#include <sys/wait.h>

#include "libtsxlock/posix/subject.h"

enum {
    ROUNDS = 2000,
    MANY = 70000, /* more than there is room for */
};

static struct counted {
    pthread_spinlock_t lock;
    volatile long count;
} * counted;

static void make_counted(int sharing)
{
    counted =
        mmap(NULL, sizeof *counted, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    EXPECT(pthread_spin_init(&counted->lock, sharing), 0);
}

static void *count(void *unused)
{
    for (int i = 0; i < ROUNDS; i++) {
        EXPECT(pthread_spin_lock(&counted->lock), 0);
        counted->count++;
        EXPECT(pthread_spin_unlock(&counted->lock), 0);
    }
    return unused;
}

static void spin_lock_excludes_threads(void)
{
    make_counted(PTHREAD_PROCESS_PRIVATE);
    run_threads(count);
    EXPECT(counted->count, THREADS * ROUNDS);
    EXPECT(pthread_spin_destroy(&counted->lock), 0);
}

static void spin_lock_excludes_processes(void)
{
    make_counted(PTHREAD_PROCESS_SHARED);
    pid_t child = fork();
    if (child == 0)
        _exit(pthread_spin_lock(&counted->lock));
    waitpid(child, NULL, 0);
    EXPECT(pthread_spin_trylock(&counted->lock), EBUSY);
}

/* Each time it is left held, and never destroyed. */
static void spin_lock_is_set_up_again(void)
{
    static pthread_spinlock_t lock;
    for (int i = 0; i < MANY; i++) {
        EXPECT(pthread_spin_init(&lock, PTHREAD_PROCESS_PRIVATE), 0);
        EXPECT(pthread_spin_trylock(&lock), 0);
    }
}

static pthread_spinlock_t locks[MANY];

static void spin_locks_come_and_go(void)
{
    for (int i = 0; i < MANY; i++) {
        EXPECT(pthread_spin_init(&locks[i], PTHREAD_PROCESS_PRIVATE), 0);
        EXPECT(pthread_spin_lock(&locks[i]), 0);
        EXPECT(pthread_spin_unlock(&locks[i]), 0);
        EXPECT(pthread_spin_destroy(&locks[i]), 0);
    }
}

static void many_spin_locks(void)
{
    for (int i = 0; i < MANY; i++) {
        EXPECT(pthread_spin_init(&locks[i], PTHREAD_PROCESS_PRIVATE), 0);
        EXPECT(pthread_spin_trylock(&locks[i]), 0);
    }
    for (int i = 0; i < MANY; i++) {
        EXPECT(pthread_spin_trylock(&locks[i]), EBUSY);
        EXPECT(pthread_spin_unlock(&locks[i]), 0);
        EXPECT(pthread_spin_destroy(&locks[i]), 0);
    }
}

const struct scenario spin_locks[] = {
    ROW(spin_lock_excludes_threads),
    ROW(spin_lock_excludes_processes),
    ROW(spin_lock_is_set_up_again),
    ROW(spin_locks_come_and_go),
    ROW(many_spin_locks),
    {0},
};
