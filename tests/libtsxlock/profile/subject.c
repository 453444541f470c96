/* A program to profile, which knows nothing of the profile library. The tests find the lines that
 * end in a label. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <tsxlock/tsxlock.h>
#include <unistd.h>

static TSX_OWN_LINE tsx_lock_t table_lock;
static TSX_OWN_LINE tsx_lock_t plain_lock = TSX_LOCK_INIT;
static TSX_OWN_LINE volatile long neighbours[8];
static TSX_OWN_LINE volatile long rows[16][8];

static void *update(void *index)
{
    for (int i = 0; i < 500; i++) {
        tsx_lock(&table_lock); /* UPDATE */
        for (int j = 0; j < 10; j++)
            neighbours[(size_t)index]++; /* NEIGHBOURS */
        tsx_unlock(&table_lock);
    }
    return NULL;
}

static void *sweep(void *index)
{
    for (size_t i = 0; i < 500; i++) {
        tsx_lock(&plain_lock);
        for (size_t j = 0; j < 4; j++)
            rows[(i * (1 + (size_t)index) + j) % 16][0]++; /* ROWS */
        tsx_unlock(&plain_lock);
    }
    return NULL;
}

static void run_twice(void *(*work)(void *))
{
    pthread_t threads[2];
    for (size_t i = 0; i < 2; i++)
        pthread_create(&threads[i], NULL, work, (void *)i);
    for (size_t i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
}

static inline __attribute__((always_inline)) void pass_through(void)
{
    tsx_lock(&plain_lock); /* INNER */
    tsx_unlock(&plain_lock);
}

static bool arrived; /* atomic */

static void *wait_for_main(void *unused)
{
    __atomic_store_n(&arrived, true, __ATOMIC_RELAXED);
    tsx_lock(&plain_lock); /* WAITER */
    tsx_unlock(&plain_lock);
    return unused;
}

static void keep_a_thread_waiting(void)
{
    pthread_t thread;
    tsx_lock(&plain_lock);
    pthread_create(&thread, NULL, wait_for_main, NULL);
    while (!__atomic_load_n(&arrived, __ATOMIC_RELAXED))
        usleep(1000);
    usleep(300000);
    tsx_unlock(&plain_lock);
    pthread_join(thread, NULL);
}

static void fork_two_children(void)
{
    if (fork() == 0)
        exit(0);
    if (fork() == 0) {
        wait_for_main(NULL);
        exit(0);
    }
    while (wait(NULL) > 0)
        continue;
}

int main(int argc, char **argv)
{
    tsx_class_config_t config = TSX_CLASS_CONFIG_INIT;
    config.name = "table";
    tsx_class_t *table;
    if (tsx_class_create(&table, &config) != 0 || tsx_lock_init(&table_lock, table) != 0)
        return 1;

    run_twice(update);
    pass_through(); /* OUTER */
    tsx_lock_destroy(&table_lock);
    tsx_class_destroy(table);

    if (argc > 1 && strcmp(argv[1], "wait") == 0)
        keep_a_thread_waiting();
    if (argc > 1 && strcmp(argv[1], "sweep") == 0)
        run_twice(sweep);
    if (argc > 1 && strcmp(argv[1], "fork") == 0)
        fork_two_children();
    if (argc > 1 && strcmp(argv[1], "speak") == 0)
        puts("spoken");
    return argc > 1 && strcmp(argv[1], "wander") == 0 ? chdir("..") : 0;
}
