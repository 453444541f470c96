/* A program that uses POSIX threads and knows nothing of libtsxlock. It runs the scenarios, or
 * the suites of them, that its arguments name, and ends with status 1 at the first wrong answer. */
#ifndef TESTS_POSIX_SUBJECT_H
#define TESTS_POSIX_SUBJECT_H

#include <errno.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define THREADS 4
#define OWN_LINE __attribute__((aligned(64)))

#define EXPECT(value, wanted) expect((long)(value), (long)(wanted), #value, __FILE__, __LINE__)
void expect(long value, long wanted, const char *text, const char *file, int line);

struct scenario {
    const char *name;
    void (*run)(void);
};

#define ROW(function)                        \
    {                                        \
        .name = #function, .run = (function) \
    }

struct suite {
    const char *name;
    const struct scenario *scenarios;
};

#define SUITE(array)                         \
    {                                        \
        .name = #array, .scenarios = (array) \
    }

/* Each program defines this. It ends with a NULL name, and so does each suite. */
extern const struct suite suites[];

pthread_t start(void *(*function)(void *), void *argument);
intptr_t finish(pthread_t thread);
/* Runs THREADS of them to their end, with the arguments 0, 1, and so on. */
void run_threads(void *(*function)(void *));

extern const struct timespec bad_time;

/* Two milliseconds from now. */
struct timespec soon(clockid_t clock);
bool has_passed(clockid_t clock, struct timespec time);

/* The call is given the deadline `until`. */
#define EXPECT_TIME_OUT(clock, call)               \
    do {                                           \
        const struct timespec until = soon(clock); \
        EXPECT(call, ETIMEDOUT);                   \
        EXPECT(has_passed(clock, until), true);    \
    } while (0)

void init_mutex(pthread_mutex_t *mutex, int type, int sharing);
/* For start(). Returns the answer, having released the mutex if it took it. */
void *try_mutex(void *mutex);

#endif
