#include "room.h"

#include <sys/mman.h>

void init_sort(pthread_mutex_t *mutex, enum sort sort)
{
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_ERRORCHECK);
    if (sort == SHARED)
        pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    if (sort == ROBUST)
        pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
    if (sort == INHERITING)
        pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
    EXPECT(pthread_mutex_init(mutex, &attributes), 0);
}

struct room *make_room(enum sort mutex, enum sort condition)
{
    struct room *room =
        mmap(NULL, sizeof *room, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    init_sort(&room->mutex, mutex);
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    if (condition == SHARED)
        pthread_condattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    EXPECT(pthread_cond_init(&room->filled, &attributes), 0);
    return room;
}

void for_each_mix(void (*try)(struct room *room))
{
    for (enum sort mutex = PRIVATE; mutex < SORTS; mutex++) {
        for (enum sort condition = PRIVATE; condition <= SHARED; condition++) {
            struct room *room = make_room(mutex, condition);
            try(room);
            EXPECT(pthread_cond_destroy(&room->filled), 0);
            EXPECT(pthread_mutex_destroy(&room->mutex), 0);
        }
    }
}

static void leave_cancelled(void *argument)
{
    struct room *room = argument;
    room->waiting--;
    room->cleanups++;
    EXPECT(pthread_mutex_unlock(&room->mutex), 0);
}

void *take_token(void *argument)
{
    struct room *room = argument;
    EXPECT(pthread_mutex_lock(&room->mutex), 0);
    room->waiting++;
    pthread_cleanup_push(leave_cancelled, room);
    while (room->tokens == 0)
        EXPECT(pthread_cond_wait(&room->filled, &room->mutex), 0);
    pthread_cleanup_pop(false);
    room->waiting--;
    room->tokens--;
    EXPECT(pthread_mutex_unlock(&room->mutex), 0);
    return NULL;
}

void give_token(struct room *room)
{
    EXPECT(pthread_mutex_lock(&room->mutex), 0);
    room->tokens++;
    EXPECT(pthread_cond_signal(&room->filled), 0);
    EXPECT(pthread_mutex_unlock(&room->mutex), 0);
}

void meet_waiters(struct room *room, int count)
{
    for (;;) {
        usleep(300);
        EXPECT(pthread_mutex_lock(&room->mutex), 0);
        if (room->waiting == count)
            return;
        EXPECT(pthread_mutex_unlock(&room->mutex), 0);
    }
}
