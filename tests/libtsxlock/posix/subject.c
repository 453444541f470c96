#include "subject.h"

#include <stdio.h>

const struct timespec bad_time = {.tv_nsec = 1000000000};

void expect(long value, long wanted, const char *text, const char *file, int line)
{
    if (value == wanted)
        return;
    fprintf(stderr, "%s:%d: %s is %ld, not %ld\n", file, line, text, value, wanted);
    exit(1);
}

pthread_t start(void *(*function)(void *), void *argument)
{
    pthread_t thread;
    EXPECT(pthread_create(&thread, NULL, function, argument), 0);
    return thread;
}

intptr_t finish(pthread_t thread)
{
    void *result;
    EXPECT(pthread_join(thread, &result), 0);
    return (intptr_t)result;
}

void run_threads(void *(*function)(void *))
{
    pthread_t threads[THREADS];
    for (intptr_t i = 0; i < THREADS; i++)
        threads[i] = start(function, (void *)i);
    for (int i = 0; i < THREADS; i++)
        finish(threads[i]);
}

struct timespec soon(clockid_t clock)
{
    struct timespec time;
    clock_gettime(clock, &time);
    time.tv_nsec += 2000000;
    return (struct timespec){time.tv_sec + time.tv_nsec / 1000000000, time.tv_nsec % 1000000000};
}

bool has_passed(clockid_t clock, struct timespec time)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec != time.tv_sec ? now.tv_sec > time.tv_sec : now.tv_nsec >= time.tv_nsec;
}

void *try_mutex(void *mutex)
{
    intptr_t error = pthread_mutex_trylock(mutex);
    if (!error)
        pthread_mutex_unlock(mutex);
    return (void *)error;
}

void init_mutex(pthread_mutex_t *mutex, int type, int sharing)
{
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_settype(&attributes, type);
    pthread_mutexattr_setpshared(&attributes, sharing);
    EXPECT(pthread_mutex_init(mutex, &attributes), 0);
}

/* Returns how many it ran. A NULL name is all of them. */
static int run_named(const struct scenario *scenario, const char *name)
{
    int count = 0;
    for (; scenario->name; scenario++) {
        if (!name || strcmp(scenario->name, name) == 0) {
            scenario->run();
            count++;
        }
    }
    return count;
}

int main(int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        int count = 0;
        for (const struct suite *suite = suites; suite->name; suite++)
            count +=
                run_named(suite->scenarios, strcmp(argv[i], suite->name) == 0 ? NULL : argv[i]);
        EXPECT(count > 0, true);
    }
    puts("done");
}
