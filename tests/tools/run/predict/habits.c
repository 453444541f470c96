/* Programs whose sections are hard to sample.
 *
 *     habits NAME
 */
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define OWN_LINE __attribute__((aligned(64)))

enum {
    THREADS = 3,
    PAGE = 4096,
};

static OWN_LINE pthread_mutex_t common = PTHREAD_MUTEX_INITIALIZER;
static OWN_LINE pthread_mutex_t rare = PTHREAD_MUTEX_INITIALIZER;
static OWN_LINE pthread_mutex_t lock_whose_name_is_too_long_for_the_summary =
    PTHREAD_MUTEX_INITIALIZER;
static pthread_barrier_t barrier;
static pthread_mutex_t *shared;

static _Thread_local OWN_LINE volatile long own[6 * 1024];

static void touch(pthread_mutex_t *lock, long times)
{
    for (long i = 0; i < times; i++) {
        pthread_mutex_lock(lock);
        own[0]++;
        pthread_mutex_unlock(lock);
    }
}

static void few(void)
{
    touch(&common, 5);
}

/* A quarter of the acquisitions come last, and cannot be elided. */
static void phases(void)
{
    touch(&common, 60000);
    pthread_barrier_wait(&barrier);
    for (int i = 0; i < 20000; i++) {
        pthread_mutex_lock(&common);
        getppid();
        pthread_mutex_unlock(&common);
    }
}

static void rare_and_slow(void)
{
    for (int i = 0; i < 40; i++) {
        touch(&common, 5000);
        pthread_barrier_wait(&barrier);
        pthread_mutex_lock(&rare);
        usleep(500); /* the sleep */
        pthread_mutex_unlock(&rare);
    }
}

static void fresh_pages(void)
{
    enum {
        PAGES = 1000
    };
    char *pages = mmap(NULL, (size_t)PAGES * PAGE, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    madvise(pages, (size_t)PAGES * PAGE, MADV_NOHUGEPAGE);
    for (size_t i = 0; i < PAGES; i++) {
        pthread_mutex_lock(&common);
        ((volatile char *)pages)[i * PAGE] = 1; /* the fault */
        pthread_mutex_unlock(&common);
    }
}

/* 34 KB: more than Haswell's L1, and less than later ones. */
static void fill(void)
{
    for (int i = 0; i < 300; i++) {
        pthread_mutex_lock(&common);
        for (size_t word = 0; word < 34 * 1024 / sizeof *own; word += 8)
            own[word] = i;
        pthread_mutex_unlock(&common);
    }
}

static void repeat(void)
{
    for (int i = 0; i < 300; i++) {
        volatile long *to = own;
        size_t count = sizeof own;
        pthread_mutex_lock(&common);
        __asm__ volatile("rep stosb" : "+D"(to), "+c"(count) : "a"(i) : "memory");
        pthread_mutex_unlock(&common);
    }
}

static void read_flags(int one_in)
{
    for (int i = 0; i < 600; i++) {
        pthread_mutex_lock(&common);
        own[0] = i % one_in == 0 ? (long)__builtin_ia32_readeflags_u64() : 0;
        pthread_mutex_unlock(&common);
    }
}

static void opaque(void)
{
    read_flags(1);
}

static void partly_opaque(void)
{
    read_flags(4);
}

static void work(long amount)
{
    for (long i = 0; i < amount; i++)
        own[i % 8] += i;
}

static void count(long inside, long outside)
{
    static OWN_LINE volatile long total;
    for (int i = 0; i < 5000; i++) {
        pthread_mutex_lock(&lock_whose_name_is_too_long_for_the_summary);
        long before = total;
        work(inside);
        total = before + 1;
        pthread_mutex_unlock(&lock_whose_name_is_too_long_for_the_summary);
        work(outside);
    }
}

static void count_seldom(void)
{
    count(0, 20000);
}

static void count_within_a_hold(void)
{
    pthread_mutex_t standing = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&standing);
    count(40, 10);
    pthread_mutex_unlock(&standing);
}

/* As if the two were freed, and allocated again the other way round. */
static void swap_places(void)
{
    static OWN_LINE pthread_mutex_t pair[2];
    for (int i = 0; i < 300; i++) {
        for (int j = 0; j < 5; j++) {
            pthread_mutex_lock(&pair[i % 2]);
            pthread_mutex_lock(&pair[1 - i % 2]);
            pthread_mutex_unlock(&pair[1 - i % 2]);
            pthread_mutex_unlock(&pair[i % 2]);
        }
        pthread_barrier_wait(&barrier);
    }
}

static void between_processes(void)
{
    touch(shared, 1000);
}

static const struct habit {
    const char *name;
    void (*run)(void);
    int threads;
} habits[] = {
    {"few", few, 2},
    {"phases", phases, THREADS},
    {"rare", rare_and_slow, THREADS},
    {"fresh-pages", fresh_pages, THREADS},
    {"fill", fill, 1},
    {"repeat", repeat, 1},
    {"opaque", opaque, 1},
    {"partly-opaque", partly_opaque, 1},
    {"seldom", count_seldom, THREADS},
    {"standing", count_within_a_hold, THREADS},
    {"swap-places", swap_places, THREADS},
    {"shared", between_processes, THREADS},
    {0},
};

static void *run(void *habit)
{
    pthread_barrier_wait(&barrier);
    ((const struct habit *)habit)->run();
    return NULL;
}

int main(int argc, char **argv)
{
    const struct habit *habit = habits;
    while (argc == 2 && habit->name != NULL && strcmp(habit->name, argv[1]) != 0)
        habit++;
    if (argc != 2 || habit->name == NULL)
        return 2;

    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    shared = mmap(NULL, PAGE, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    pthread_mutex_init(shared, &attributes);

    pthread_t threads[THREADS];
    pthread_barrier_init(&barrier, NULL, (unsigned)habit->threads);
    for (int i = 0; i < habit->threads; i++)
        pthread_create(&threads[i], NULL, run, (void *)habit);
    for (int i = 0; i < habit->threads; i++)
        pthread_join(threads[i], NULL);
    return 0;
}
