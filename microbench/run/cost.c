/* tsx-run-cost: what tsx-run adds to a free lock. It runs under tsx-run, and also calls glibc
 * directly, so that both are timed in one run. */
#include <dlfcn.h>
#include <gnu/lib-names.h>
#include <pthread.h>
#include <stdlib.h>

#include "support/estimate.h"
#include "support/flags.h"
#include "support/program.h"
#include "support/progress.h"
#include "support/table.h"

enum {
    KEY_TRIALS = 256,
    MOST_TRIALS = 1001,
    TURNS = 200000,
    DEEP = 10, /* more calls than a stack is followed for */
};

typedef int lock_call_t(void *lock);

/* Each kind has a lock for glibc, and one for tsx-run. */
static pthread_mutex_t mutexes[2] = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER};
static pthread_rwlock_t rwlocks[2] = {PTHREAD_RWLOCK_INITIALIZER, PTHREAD_RWLOCK_INITIALIZER};
static int spin_locks[2];

static const struct kind {
    const char *take, *release;
    void *locks[2];
} kinds[] = {
    {"pthread_mutex_lock", "pthread_mutex_unlock", {&mutexes[0], &mutexes[1]}},
    {"pthread_rwlock_rdlock", "pthread_rwlock_unlock", {&rwlocks[0], &rwlocks[1]}},
    {"pthread_spin_lock", "pthread_spin_unlock", {&spin_locks[0], &spin_locks[1]}},
};

static void *libraries[2];
static size_t trials = 51;

/* NOLINTNEXTLINE(misc-no-recursion): to deepen the stack */
static __attribute__((noinline)) double time_turns(const struct kind *kind, int library, int depth)
{
    if (depth > 0) {
        volatile double nanoseconds = time_turns(kind, library, depth - 1);
        return nanoseconds;
    }
    lock_call_t *take = (lock_call_t *)dlsym(libraries[library], kind->take);
    lock_call_t *release = (lock_call_t *)dlsym(libraries[library], kind->release);
    double start = monotonic_seconds();
    for (int turn = 0; turn < TURNS; turn++) {
        take(kind->locks[library]);
        release(kind->locks[library]);
    }
    return (monotonic_seconds() - start) * 1e9 / TURNS;
}

static void add_row(struct table *table, const struct kind *kind, const char *process)
{
    static double direct[MOST_TRIALS], added[MOST_TRIALS], ratios[MOST_TRIALS];
    for (size_t trial = 0; trial < trials; trial++) {
        direct[trial] = time_turns(kind, 0, DEEP);
        added[trial] = time_turns(kind, 1, DEEP) - direct[trial];
        ratios[trial] = 1 + added[trial] / direct[trial];
    }
    table_row(table);
    table_text(table, "call", kind->take);
    table_text(table, "process", process);
    table_number(table, "glibc ns", "%.1f", estimate_median(direct, trials).median);
    table_number(table, "added ns", "%.1f", estimate_median(added, trials).median);
    table_number(table, "ratio", "%.2f", estimate_median(ratios, trials).median);
}

static void *add_rows(void *table)
{
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++)
        add_row(table, &kinds[i], "has threads");
    return NULL;
}

static error_t parse_flag(int key, char *text, struct argp_state *state)
{
    (void)state;
    if (key != KEY_TRIALS)
        return ARGP_ERR_UNKNOWN;
    trials = flag_count("--trials", text, 1, MOST_TRIALS);
    return 0;
}

static const struct argp argp = {
    .options =
        (const struct argp_option[]){
            {"trials", KEY_TRIALS, "N", .doc = "Interleaved trials of each call (51)"},
            {0},
        },
    .parser = parse_flag,
    .doc =
        "Time a free lock and its release through tsx-run, beside glibc's own calls."
        "\v"
        "Figures are medians of the trials. glibc's mutex is quicker until a process has started "
        "a thread.\n"
        "\n"
        "Examples:\n"
        "  tsx-run -- tsx-run-cost\n"
        "  tsx-run --lock cas -- tsx-run-cost --trials 11",
};

int main(int argc, char **argv)
{
    flags_parse(&argp, argc, argv, 0, NULL);
    libraries[0] = dlopen(LIBPTHREAD_SO, RTLD_NOW);
    libraries[1] = RTLD_DEFAULT;
    if (dlsym(libraries[0], kinds->take) == dlsym(libraries[1], kinds->take)) {
        print_error("run this under tsx-run: tsx-run -- tsx-run-cost");
        return STATUS_USAGE;
    }
    for (int library = 0; library < 2; library++)
        ((__typeof__(pthread_spin_init) *)dlsym(libraries[library], "pthread_spin_init"))(
            &spin_locks[library], PTHREAD_PROCESS_PRIVATE);

    struct table table = {0};
    add_row(&table, kinds, "has one thread");
    pthread_t thread;
    if (pthread_create(&thread, NULL, add_rows, &table) != 0 || pthread_join(thread, NULL) != 0) {
        print_error("cannot start a thread");
        return STATUS_FAILED;
    }
    table_print(&table, stdout, 0);
    return program_finish(STATUS_DONE);
}
