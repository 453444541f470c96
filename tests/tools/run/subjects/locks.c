/* Takes locks in the way that its argument names.
 * Tests find lines by the comments at their ends. */
#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <threads.h>
#include <unistd.h>

#define APART __attribute__((noinline))

static pthread_mutex_t counter_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t other_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static long counter;
static char **arguments;

static APART void count(int times)
{
    for (int i = 0; i < times; i++) {
        pthread_mutex_lock(&counter_lock); /* count */
        counter++;
        pthread_mutex_unlock(&counter_lock);
    }
}

static void *count_in_thread(void *unused)
{
    count(10000);
    return unused;
}

static void threads(void)
{
    pthread_t workers[4];
    for (int i = 0; i < 4; i++)
        pthread_create(&workers[i], NULL, count_in_thread, NULL);
    for (int i = 0; i < 4; i++)
        pthread_join(workers[i], NULL);
    pthread_mutex_lock(&counter_lock); /* total */
    printf("%ld\n", counter);
    pthread_mutex_unlock(&counter_lock);
}

static void *wait_for_counter(void *unused)
{
    pthread_mutex_lock(&counter_lock); /* waiter */
    pthread_mutex_unlock(&counter_lock);
    return unused;
}

/* One wait, of at least 20 ms. glibc sets a mutex's word to 2 before a waiter sleeps. */
static void contend(void)
{
    pthread_t waiter;
    pthread_mutex_lock(&other_lock);
    pthread_mutex_unlock(&other_lock);
    pthread_mutex_lock(&counter_lock);
    pthread_create(&waiter, NULL, wait_for_counter, NULL);
    while (__atomic_load_n(&counter_lock.__data.__lock, __ATOMIC_RELAXED) != 2)
        usleep(1000);
    usleep(20000);
    pthread_mutex_unlock(&counter_lock);
    pthread_join(waiter, NULL);
}

static void hand_over_hand(void)
{
    pthread_mutex_lock(&counter_lock);
    pthread_mutex_lock(&other_lock);
    pthread_mutex_unlock(&counter_lock);
    pthread_mutex_unlock(&other_lock);
}

static struct {
    long count;
    pthread_mutex_t lock;
} buckets[100];

/* Two stacks each meet half of the array first. */
static void array(void)
{
    for (int i = 0; i < 100; i += 2) {
        pthread_mutex_lock(&buckets[i].lock);
        pthread_mutex_unlock(&buckets[i].lock);
    }
    for (int i = 0; i < 100; i++) {
        pthread_mutex_lock(&buckets[i].lock);
        buckets[i].count++;
        pthread_mutex_unlock(&buckets[i].lock);
    }
    count(1);
}

static APART void short_lived(void)
{
    pthread_mutex_t never_taken;
    pthread_mutex_init(&never_taken, NULL);
    for (int i = 0; i < 1000000; i++) {
        pthread_mutex_t *lock = malloc(sizeof(pthread_mutex_t));
        pthread_mutex_init(lock, NULL); /* short-lived */
        pthread_mutex_lock(lock);
        pthread_mutex_unlock(lock);
        pthread_mutex_destroy(lock);
        free(lock);
    }
}

static mtx_t standard;

static void kinds(void)
{
    static pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER;
    for (int i = 0; i < 5; i++) {
        i < 3 ? pthread_rwlock_rdlock(&table) : pthread_rwlock_wrlock(&table);
        pthread_rwlock_unlock(&table);
    }

    static pthread_spinlock_t spinner;
    pthread_spin_init(&spinner, PTHREAD_PROCESS_PRIVATE);
    pthread_spin_lock(&spinner);
    if (pthread_spin_trylock(&spinner) != EBUSY)
        abort();
    pthread_spin_unlock(&spinner);

    mtx_init(&standard, mtx_plain);
    mtx_lock(&standard);
    mtx_unlock(&standard);

    pthread_mutex_lock(&counter_lock);
    /* NOLINTNEXTLINE(bugprone-spuriously-wake-up-functions): the deadline has passed */
    pthread_cond_timedwait(&changed, &counter_lock, &(struct timespec){.tv_sec = 1});
    pthread_cond_signal(&changed);
    pthread_cond_broadcast(&changed);
    pthread_mutex_unlock(&counter_lock);
}

static void robust(void)
{
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
    pthread_mutex_init(&other_lock, &attributes);
    hand_over_hand();
}

/* 1 here, 10 in a child that ends by _exit(), and 40,001 after an exec. */
static void family(void)
{
    count(1);
    if (fork() == 0) {
        count(10);
        _exit(0);
    }
    wait(NULL);
    execl(arguments[0], arguments[0], "threads", NULL);
}

static void plugin(void)
{
    void *library = dlopen(arguments[2], RTLD_NOW);
    ((void (*)(void))dlsym(library, "use_plugin"))();
    dlclose(library);
}

static void killed(void)
{
    count(7);
    pthread_mutex_lock(&other_lock);
    raise(SIGKILL);
}

static void say_ready(void)
{
    fclose(fopen(arguments[2], "w"));
}

static void serve(void)
{
    count(7);
    say_ready();
    for (;;)
        pause();
}

/* Prints the signals that it gets, until SIGTERM. Those that come together are in their order. */
static void list_signals(void)
{
    sigset_t all;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, NULL);
    count(1);
    say_ready();
    for (int number = 0; number != SIGTERM;)
        if ((number = sigwaitinfo(&all, NULL)) > 0)
            dprintf(STDOUT_FILENO, "%d ", number);
}

/* The child lasts as long as the file does. */
static void leave_a_daemon(void)
{
    count(1);
    say_ready();
    if (fork() == 0)
        while (access(arguments[2], F_OK) == 0)
            usleep(1000);
}

static void nothing(void)
{
    puts("nothing");
    exit(3);
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } modes[] = {
        {"threads", threads},
        {"contend", contend},
        {"hand-over-hand", hand_over_hand},
        {"array", array},
        {"short-lived", short_lived},
        {"kinds", kinds},
        {"robust", robust},
        {"family", family},
        {"plugin", plugin},
        {"killed", killed},
        {"serve", serve},
        {"signals", list_signals},
        {"daemon", leave_a_daemon},
        {"nothing", nothing},
    };
    arguments = argv;
    for (size_t i = 0; argc > 1 && i < sizeof modes / sizeof *modes; i++)
        if (strcmp(argv[1], modes[i].name) == 0)
            modes[i].run();
    return 0;
}
