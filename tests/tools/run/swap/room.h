/* A place where threads wait for tokens, with a mutex and a condition variable of any sort. */
#ifndef TESTS_SWAP_ROOM_H
#define TESTS_SWAP_ROOM_H

#include "libtsxlock/posix/subject.h"

enum sort {
    PRIVATE,
    SHARED,
    ROBUST,
    INHERITING,
    SORTS,
};

struct room {
    pthread_mutex_t mutex; /* error-checking */
    pthread_cond_t filled;
    int waiting, tokens;
    int cleanups; /* of waiters that were cancelled */
};

/* The room is in memory that a child shares. `condition` is PRIVATE or SHARED. */
struct room *make_room(enum sort mutex, enum sort condition);
void init_sort(pthread_mutex_t *mutex, enum sort sort);

void for_each_mix(void (*try)(struct room *room));

/* For start(), with a room. */
void *take_token(void *argument);
void give_token(struct room *room);

/* Returns holding the mutex, once that many wait. They have had time to fall asleep. */
void meet_waiters(struct room *room, int count);

#endif
