#include "race.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "support/program.h"
#include "support/progress.h"

enum {
    STUCK_SECONDS = 30,
    FEWEST_STEPS_A_SECOND = 10000000,
};

struct race race;

static cpu_set_t allowed_cpus;
static pthread_barrier_t all_created;

void require(int error, const char *what)
{
    if (error) {
        progress_clear();
        print_error("%s: %s", what, strerror(error));
        exit(STATUS_FAILED);
    }
}

static void disqualify(const char *fault)
{
    progress_clear();
    print_error("%s %s", race.contestant->name, fault);
    exit(STATUS_FAILED);
}

uint64_t now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (uint64_t)time.tv_sec * 1000000000 + (uint64_t)time.tv_nsec;
}

void nap(uint64_t nanoseconds)
{
    nanosleep(
        &(struct timespec){(time_t)(nanoseconds / 1000000000), (long)(nanoseconds % 1000000000)},
        NULL);
}

uint64_t time_queued(const struct runner *runner)
{
    char text[80] = "";
    if (runner->scheduler_file < 0 || pread(runner->scheduler_file, text, sizeof text - 1, 0) <= 0)
        return 0;
    const char *second_field = strchr(text, ' ');
    return second_field ? strtoull(second_field, NULL, 10) : 0;
}

__attribute__((noinline, aligned(64))) void run_steps(uint64_t steps)
{
    for (uint64_t step = 0; step < steps; step++)
        __asm__ volatile("");
}

static void confine_to(const cpu_set_t *cpus)
{
    require(pthread_setaffinity_np(pthread_self(), sizeof *cpus, cpus), "cannot place a thread");
}

static void pin(unsigned index)
{
    unsigned skip = index % (unsigned)CPU_COUNT(&allowed_cpus);
    size_t cpu = 0;
    while (!CPU_ISSET(cpu, &allowed_cpus) || skip-- > 0)
        cpu++;
    cpu_set_t only;
    CPU_ZERO(&only);
    CPU_SET(cpu, &only);
    confine_to(&only);
}

/* Left alone, new threads may share one CPU for longer than a race lasts. So they are dealt out
 * over the CPUs, wait there awake, and are set free only at the start. */
static void *run_thread(void *argument)
{
    struct runner *runner = argument;
    runner->scheduler_file =
        race.course.regime == SLEEPER ? open("/proc/thread-self/schedstat", O_RDONLY) : -1;
    pin(race.course.one_cpu ? 0 : runner->index);
    pthread_barrier_wait(&all_created);
    race.ready++;
    while (!race.started)
        sched_yield();
    if (!race.course.pinned && !race.course.one_cpu)
        confine_to(&allowed_cpus);
    race.contestant->run(runner);
    if (runner->scheduler_file >= 0)
        close(runner->scheduler_file);
    return NULL;
}

/* A lock that has lost a wake-up or a release must fail the run, not hang it. */
static void await_end(const struct runner *runner)
{
    const struct course *course = &race.course;
    uint64_t steps_left = (course->inside + course->outside) * (course->threads + course->capacity);
    struct timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_sec += (time_t)(STUCK_SECONDS + steps_left / FEWEST_STEPS_A_SECOND);
    if (pthread_timedjoin_np(runner->thread, NULL, &deadline) != 0)
        disqualify("left a thread waiting long after the end of a trial");
}

/* Returns the nanoseconds from the start to the stop. */
static double run_threads(struct runner *runners, unsigned threads)
{
    require(pthread_getaffinity_np(pthread_self(), sizeof allowed_cpus, &allowed_cpus),
            "cannot list the CPUs");
    pthread_barrier_init(&all_created, NULL, threads);
    for (unsigned i = 0; i < threads; i++) {
        runners[i] = (struct runner){.index = i, .random = (i + 1) * 0x9e3779b97f4a7c15};
        require(pthread_create(&runners[i].thread, NULL, run_thread, &runners[i]),
                "cannot start a thread");
    }
    while (race.ready < threads)
        nap(100000);
    uint64_t start = now();
    race.started = true;
    nap(race.course.milliseconds * 1000000);
    race.stopped = true;
    uint64_t elapsed = now() - start;
    for (unsigned i = 0; i < threads; i++)
        await_end(&runners[i]);
    pthread_barrier_destroy(&all_created);
    return (double)elapsed;
}

static void check_invariants(const struct runner *runners, unsigned threads)
{
    uint64_t increments = 0, writes = 0, balance = 0;
    bool fault = false;
    for (unsigned i = 0; i < threads; i++) {
        increments += runners[i].increments;
        writes += runners[i].writes;
        balance += runners[i].balance;
        fault |= runners[i].saw_fault;
    }
    if (fault || increments != race.counter || writes != race.record[0] || balance != 0)
        disqualify("let two threads in, or refused a valid call");
}

static struct outcome sum_up(const struct runner *runners, unsigned threads, double elapsed)
{
    uint64_t total = 0, least = UINT64_MAX, worst = 1, late_wakes = 0;
    for (unsigned i = 0; i < threads; i++) {
        /* The last turn ended after the stop, when the lock was no longer busy. */
        uint64_t turns = runners[i].turns > 0 ? runners[i].turns - 1 : 0;
        total += turns;
        least = turns < least ? turns : least;
        worst = runners[i].waits.largest > worst ? runners[i].waits.largest : worst;
        late_wakes += runners[i].late_wakes;
    }
    double operations = total > 0 ? (double)total : 1;
    return (struct outcome){elapsed / operations, (double)(least * threads) / operations,
                            (double)worst, (double)late_wakes * 1e9 / elapsed};
}

struct outcome run_race(const struct course *course, const struct contestant *contestant,
                        struct histogram *waits)
{
    unsigned threads = course->threads;
    struct runner *runners = aligned_alloc(TSX_CACHE_LINE, threads * sizeof *runners);
    require(runners ? 0 : ENOMEM, "cannot start the threads");
    race = (struct race){.course = *course, .contestant = contestant, .timing = waits != NULL};
    if (contestant->prepare)
        contestant->prepare(contestant);
    double elapsed = run_threads(runners, threads);
    check_invariants(runners, threads);
    if (contestant->finish)
        contestant->finish();

    for (unsigned i = 0; waits && i < threads; i++)
        histogram_merge(waits, &runners[i].waits);
    struct outcome outcome = sum_up(runners, threads, elapsed);
    free(runners);
    return outcome;
}
