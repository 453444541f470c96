/* A program for ThreadSanitizer to watch. With no argument it uses the locks rightly in every way,
 * and prints the default backend's name. An argument names a mistake to make instead. */
#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <tsxlock/tsxlock.h>

enum {
    THREADS = 3,
    ROUNDS = 100,
    PASSERS = 40, /* enough for the library to reuse the records of threads that have ended */
};

#define CHECK(condition) check(condition, #condition, __LINE__)

static tsx_lock_t lock = TSX_LOCK_INIT, other = TSX_LOCK_INIT;
static tsx_lock_t recursive = TSX_RECURSIVE_LOCK_INIT;
static tsx_rwlock_t rwlock = TSX_RWLOCK_INIT;
static tsx_cond_t changed = TSX_COND_INIT;
static tsx_class_t *counted;
static long total;
static int stage;

static void check(bool holds, const char *condition, int line)
{
    if (holds)
        return;
    fprintf(stderr, "line %d: %s\n", line, condition);
    _Exit(1);
}

/* Relaxed, so that the threads keep step without the detector seeing any order in that. */
static void advance(void)
{
    __atomic_fetch_add(&stage, 1, __ATOMIC_RELAXED);
}

static void await(int wanted)
{
    while (__atomic_load_n(&stage, __ATOMIC_RELAXED) < wanted)
        sched_yield();
}

static struct timespec in_seconds(int seconds)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    time.tv_sec += seconds;
    return time;
}

struct part {
    void (*play)(int self);
    int self;
    pthread_t thread;
};

static void *start_part(void *argument)
{
    const struct part *part = argument;
    part->play(part->self);
    return NULL;
}

/* Returns what the threads have added to `total`. */
static long in_threads(int count, void (*play)(int self))
{
    struct part parts[PASSERS];
    total = stage = 0;
    for (int i = 0; i < count; i++) {
        parts[i] = (struct part){.play = play, .self = i};
        CHECK(pthread_create(&parts[i].thread, NULL, start_part, &parts[i]) == 0);
    }
    for (int i = 0; i < count; i++)
        pthread_join(parts[i].thread, NULL);
    return total;
}

/* The first to be played, so the threads race to start the library and to set the lock up. */
static void lock_in_each_way(int self)
{
    const struct timespec far = in_seconds(600);
    advance();
    await(THREADS);
    for (int i = self; i < self + ROUNDS; i++) {
        if (i % 3 == 0)
            CHECK(tsx_lock(&lock) == 0);
        else if (i % 3 == 1)
            CHECK(tsx_timedlock(&lock, &far) == 0);
        else
            while (tsx_trylock(&lock) != 0)
                sched_yield();
        total++;
        tsx_unlock(&lock);
    }
}

static void give_up(int self)
{
    const struct timespec past = in_seconds(0);
    if (self == 0) {
        tsx_lock(&lock);
        tsx_wrlock(&rwlock);
        advance();
        await(2);
        tsx_rwunlock(&rwlock);
        tsx_unlock(&lock);
        return;
    }
    await(1);
    total += tsx_trylock(&lock) == EBUSY;
    total += tsx_timedlock(&lock, &past) == ETIMEDOUT;
    total += tsx_timedrdlock(&rwlock, &past) == ETIMEDOUT;
    total += tsx_unlock(&lock) == EPERM;
    total += tsx_lock_destroy(&lock) == EBUSY;
    advance();
}

/* A try cannot deadlock, so it may go against the order. */
static void try_against_the_order(int self)
{
    tsx_lock_t *first = self ? &lock : &other, *second = self ? &other : &lock;
    await(self);
    tsx_lock(first);
    total += (self ? tsx_trylock(second) : tsx_lock(second)) == 0;
    tsx_unlock(first);
    tsx_unlock(second);
    advance();
}

/* The waits release the lock from two levels down. */
static void take_turns(int self)
{
    const struct timespec past = in_seconds(0), far = in_seconds(600);
    for (int i = 0; i < ROUNDS; i++) {
        tsx_lock(&recursive);
        CHECK(tsx_lock(&recursive) == 0);
        while (total % THREADS != self) {
            if (self == 0)
                tsx_cond_wait(&changed, &recursive);
            else
                tsx_cond_timedwait(&changed, &recursive, i % 10 == 0 ? &past : &far);
        }
        tsx_unlock(&recursive);
        total++;
        tsx_cond_broadcast(&changed);
        tsx_unlock(&recursive);
    }
}

static void read_and_write(int self)
{
    const struct timespec far = in_seconds(600);
    for (int i = 0; i < ROUNDS; i++) {
        CHECK((self ? tsx_wrlock(&rwlock) : tsx_timedwrlock(&rwlock, &far)) == 0);
        total++;
        tsx_rwunlock(&rwlock);

        CHECK((self ? tsx_rdlock(&rwlock) : tsx_timedrdlock(&rwlock, &far)) == 0);
        CHECK(tsx_rdlock(&rwlock) == 0);
        tsx_rwunlock(&rwlock);
        CHECK(total > i);
        tsx_rwunlock(&rwlock);
    }
}

static tsx_cond_t *doomed;

static void destroy_after_broadcast(int self)
{
    if (self == 0)
        await(THREADS - 1);
    tsx_lock(&lock);
    if (self == 0) {
        tsx_cond_broadcast(doomed);
        CHECK(tsx_cond_destroy(doomed) == 0);
        free(doomed);
        doomed = NULL;
    }
    advance();
    while (doomed)
        tsx_cond_wait(doomed, &lock);
    total++;
    tsx_unlock(&lock);
}

static union {
    tsx_lock_t lock;
    tsx_rwlock_t rwlock;
} reused;

/* Nothing but the success of each destruction orders it after the other thread's section. */
static void destroy_once_free(int self)
{
    if (self == 0) {
        tsx_lock(&reused.lock);
        total++;
        tsx_unlock(&reused.lock);
        advance();
        await(2);
        tsx_lock(&other); /* to see the new lock */
        tsx_unlock(&other);
        tsx_rdlock(&reused.rwlock);
        CHECK(total == 2);
        tsx_rwunlock(&reused.rwlock);
        advance();
        return;
    }
    await(1);
    tsx_lock(&other);
    CHECK(tsx_lock_destroy(&reused.lock) == 0);
    total++;
    CHECK(tsx_rwlock_init(&reused.rwlock, NULL) == 0);
    tsx_unlock(&other);
    advance();
    await(3);
    CHECK(tsx_rwlock_destroy(&reused.rwlock) == 0);
    total++;
}

/* A new lock at an old address has no part in the old one's order. */
static void reverse_the_order_of_new_locks(void)
{
    tsx_lock_t pair[2];
    for (int first = 0; first < 2; first++) {
        CHECK(tsx_lock_init(&pair[0], NULL) == 0 && tsx_lock_init(&pair[1], NULL) == 0);
        tsx_lock(&pair[first]);
        tsx_lock(&pair[!first]);
        for (int i = 0; i < 2; i++)
            CHECK(tsx_unlock(&pair[i]) == 0 && tsx_lock_destroy(&pair[i]) == 0);
    }
}

static void add_acquisitions(const tsx_stats_t *stats, void *sum)
{
    *(uint64_t *)sum += stats->acquisitions;
}

/* These threads share no lock, only the library's own memory, which passes from one to the next. */
static void count_and_pass_by(int self)
{
    await(self - THREADS);
    tsx_class_config_t config = TSX_CLASS_CONFIG_INIT;
    config.name = "passing";
    config.statistics = true;
    tsx_class_t *own;
    CHECK(tsx_class_create(&own, &config) == 0);
    for (int i = 0; i < 2; i++) {
        tsx_lock_t passing;
        CHECK(tsx_lock_init_recursive(&passing, i ? own : counted) == 0);
        CHECK(tsx_lock(&passing) == 0 && tsx_lock(&passing) == 0);
        CHECK(tsx_unlock(&passing) == 0 && tsx_unlock(&passing) == 0);
        CHECK(tsx_lock_destroy(&passing) == 0);
    }
    CHECK(strcmp(tsx_class_name(own), "passing") == 0);
    tsx_class_destroy(own);

    tsx_stats_t stats = TSX_STATS_INIT;
    uint64_t sum = 0;
    CHECK(tsx_class_stats(counted, &stats) == 0 && stats.acquisitions > 0);
    CHECK(tsx_stats_each(add_acquisitions, &sum) == 0 && sum > stats.acquisitions);
    advance();
}

static void count_in_total(const tsx_acquisition_t *acquisition)
{
    total += (long)acquisition->stats->acquisitions;
}

static void observe_a_running_thread(int self)
{
    await(self);
    if (self == 0) {
        total = 1;
        tsx_observe(count_in_total);
    } else {
        tsx_lock(&lock);
        tsx_unlock(&lock);
        tsx_observe(NULL);
    }
    advance();
}

static void use_rightly(void)
{
    CHECK(in_threads(THREADS, lock_in_each_way) == (long)THREADS * ROUNDS);
    CHECK(in_threads(2, give_up) == 5);
    CHECK(in_threads(2, try_against_the_order) == 2);
    CHECK(in_threads(THREADS, take_turns) == (long)THREADS * ROUNDS);
    CHECK((doomed = calloc(1, sizeof *doomed)) != NULL);
    CHECK(in_threads(THREADS, destroy_after_broadcast) == THREADS);
    CHECK(in_threads(2, destroy_once_free) == 3);
    CHECK(in_threads(2, observe_a_running_thread) == 2);
    reverse_the_order_of_new_locks();

    tsx_class_config_t config = TSX_CLASS_CONFIG_INIT;
    config.name = "counted";
    config.statistics = true;
    config.options = TSX_REPEATED_READS;
    CHECK(tsx_class_create(&counted, &config) == 0);
    CHECK(tsx_rwlock_destroy(&rwlock) == 0 && tsx_rwlock_init(&rwlock, counted) == 0);
    CHECK(in_threads(THREADS, read_and_write) == (long)THREADS * ROUNDS);
    in_threads(PASSERS, count_and_pass_by);
}

/* The mistakes are made one thread after the other, so that they do no harm and always show. */

static void write_under_two_locks(int self)
{
    await(self);
    tsx_lock(self ? &lock : &other);
    total++;
    tsx_unlock(self ? &lock : &other);
    tsx_class_set_statistics(NULL, true); /* the latch that this takes must not hide the race */
    advance();
}

static void write_under_a_read_lock(int self)
{
    await(self);
    tsx_rdlock(&rwlock);
    total++;
    tsx_rwunlock(&rwlock);
    advance();
}

static void invert_the_order(int self)
{
    await(self);
    tsx_lock(self ? &lock : &other);
    tsx_lock(self ? &other : &lock);
    tsx_unlock(&lock);
    tsx_unlock(&other);
    advance();
}

int main(int argc, char **argv)
{
    if (argc == 1) {
        use_rightly();
        puts(tsx_backend_name(tsx_class_backend(NULL, NULL)));
        return 0;
    }
    if (strcmp(argv[1], "two-locks") == 0)
        in_threads(2, write_under_two_locks);
    else if (strcmp(argv[1], "read-lock") == 0)
        in_threads(2, write_under_a_read_lock);
    else if (strcmp(argv[1], "inversion") == 0)
        in_threads(2, invert_the_order);
    return 0;
}
