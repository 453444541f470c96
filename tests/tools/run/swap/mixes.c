/* Objects that stay with glibc, together with those that do not. */
#include <dlfcn.h>
#include <sys/wait.h>

#include "room.h"

enum {
    TOKENS = 100
};

static void *take_tokens(void *room)
{
    for (int i = 0; i < TOKENS; i++)
        take_token(room);
    return NULL;
}

static void pass_tokens(struct room *room)
{
    pthread_t takers[] = {start(take_tokens, room), start(take_tokens, room)};
    for (int i = 0; i < 2 * TOKENS; i++) {
        if (i % 20 == 0)
            usleep(100);
        give_token(room);
    }
    finish(takers[0]);
    finish(takers[1]);
    EXPECT(room->tokens, 0);
}

static void signals_arrive(void)
{
    for_each_mix(pass_tokens);
}

static void fail_to_wait(struct room *room)
{
    EXPECT(pthread_cond_wait(&room->filled, &room->mutex), EPERM);
    EXPECT(pthread_mutex_lock(&room->mutex), 0);
    EXPECT(pthread_cond_timedwait(&room->filled, &room->mutex, &bad_time), EINVAL);
    EXPECT_TIME_OUT(CLOCK_REALTIME, pthread_cond_timedwait(&room->filled, &room->mutex, &until));
    EXPECT(pthread_mutex_unlock(&room->mutex), 0);
}

static void waits_fail(void)
{
    for_each_mix(fail_to_wait);
}

static void change_the_mutex(struct room *room)
{
    for (enum sort sort = PRIVATE; sort <= SORTS; sort++) {
        EXPECT(pthread_mutex_destroy(&room->mutex), 0);
        init_sort(&room->mutex, sort % SORTS);
        pass_tokens(room);
    }
}

static void one_variable_serves_every_mutex(void)
{
    change_the_mutex(make_room(PRIVATE, PRIVATE));
    change_the_mutex(make_room(PRIVATE, SHARED));
}

static void *signal_and_die(void *argument)
{
    struct room *room = argument;
    pthread_mutex_lock(&room->mutex);
    pthread_cond_signal(&room->filled);
    return NULL;
}

static void wait_tells_of_a_dead_owner(void)
{
    struct room *room = make_room(ROBUST, PRIVATE);
    pthread_mutex_lock(&room->mutex);
    pthread_t thread = start(signal_and_die, room);
    EXPECT(pthread_cond_wait(&room->filled, &room->mutex), EOWNERDEAD);
    EXPECT(pthread_mutex_consistent(&room->mutex), 0);
    EXPECT(pthread_mutex_unlock(&room->mutex), 0);
    finish(thread);
}

static void signals_cross_processes(void)
{
    struct room *room = make_room(SHARED, SHARED);
    pid_t child = fork();
    if (child == 0)
        _exit(take_tokens(room) != NULL);
    for (int i = 0; i < TOKENS; i++)
        give_token(room);
    int status;
    waitpid(child, &status, 0);
    EXPECT(status, 0);
}

/* As a library that is loaded with RTLD_DEEPBIND finds it. */
#define DIRECT(name) ((__typeof__(name) *)dlsym(dlopen("libc.so.6", RTLD_NOW), #name))

static void *answer_directly(void *argument)
{
    struct room *room = argument;
    EXPECT(DIRECT(pthread_mutex_lock)(&room->mutex), 0);
    room->tokens++;
    EXPECT(pthread_cond_signal(&room->filled), 0);
    EXPECT(DIRECT(pthread_mutex_unlock)(&room->mutex), 0);
    return NULL;
}

static void only_some_calls_go_straight_to_glibc(void)
{
    struct room *room = make_room(PRIVATE, PRIVATE);
    EXPECT(DIRECT(pthread_mutex_lock)(&room->mutex), 0);
    for (int i = 0; i < 4; i++) {
        pthread_t thread = start(answer_directly, room);
        while (room->tokens == i)
            EXPECT((i % 2 ? DIRECT(pthread_cond_wait) : pthread_cond_wait)(&room->filled,
                                                                           &room->mutex),
                   0);
        finish(thread);
    }
    EXPECT(DIRECT(pthread_mutex_unlock)(&room->mutex), 0);
}

static void *die_holding(void *mutex)
{
    EXPECT(pthread_mutex_lock(mutex), 0);
    return NULL;
}

static void robust_mutex_stays_beyond_recovery(void)
{
    pthread_mutex_t *mutex = &make_room(ROBUST, PRIVATE)->mutex;
    finish(start(die_holding, mutex));
    EXPECT(pthread_mutex_lock(mutex), EOWNERDEAD);
    EXPECT(pthread_mutex_unlock(mutex), 0);
    EXPECT(pthread_mutex_lock(mutex), ENOTRECOVERABLE);
    EXPECT(pthread_mutex_lock(mutex), ENOTRECOVERABLE);
}

static void mutex_is_held_by_both_libraries(void)
{
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    EXPECT(DIRECT(pthread_mutex_lock)(&mutex), 0);
    if (pthread_mutex_trylock(&mutex) == 0)
        EXPECT(pthread_mutex_unlock(&mutex), 0);
    EXPECT(DIRECT(pthread_mutex_unlock)(&mutex), 0);
}

const struct scenario mixes[] = {
    ROW(signals_arrive),
    ROW(waits_fail),
    ROW(one_variable_serves_every_mutex),
    ROW(wait_tells_of_a_dead_owner),
    ROW(signals_cross_processes),
    ROW(only_some_calls_go_straight_to_glibc),
    ROW(robust_mutex_stays_beyond_recovery),
    ROW(mutex_is_held_by_both_libraries),
    {0},
};
