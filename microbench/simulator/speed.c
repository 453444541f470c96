/* tsx-sim-speed: how many accesses the machine simulates in a second of the host's processor time,
 * with seven threads that contend for one lock. */
#include <pthread.h>
#include <stdlib.h>
#include <time.h>

#include <tsxlock/sim.h>
#include <tsxlock/tsxlock.h>

#include "libtsxlock/internal/backends.h"
#include "support/estimate.h"
#include "support/flags.h"
#include "support/table.h"

enum {
    THREADS = 7,
    SECTIONS = 20000,
    SLOTS = 4096,
    USUAL_SLOTS = 64,
    RUNS = 5,
    SHORT_RUNS = 2000
};

struct workload {
    tsx_backend_t backend;
    unsigned slots; /* that the threads choose from, each on a line of its own */
    int sections;
};

static struct {
    TSX_OWN_LINE tsx_lock_t lock;
    TSX_OWN_LINE struct workload workload;
    struct {
        TSX_OWN_LINE long count;
    } slots[SLOTS];
} shared;

static void *work(void *argument)
{
    uint64_t random = (uintptr_t)argument;
    for (int i = 0; i < shared.workload.sections; i++) {
        tsx_lock(&shared.lock);
        for (int j = 0; j < 4; j++) {
            random = random * 6364136223846793005 + 1442695040888963407;
            shared.slots[(random >> 33) % shared.workload.slots].count++;
        }
        tsx_unlock(&shared.lock);
    }
    return NULL;
}

static void contend(void *unused)
{
    (void)unused;
    tsx_class_config_t config = TSX_CLASS_CONFIG_INIT;
    config.name = "slots";
    config.backend = shared.workload.backend;
    tsx_class_t *lock_class;
    if (tsx_class_create(&lock_class, &config) != 0 || tsx_lock_init(&shared.lock, lock_class) != 0)
        abort();
    pthread_t threads[THREADS];
    for (uintptr_t i = 0; i < THREADS; i++)
        if (pthread_create(&threads[i], NULL, work, (void *)i) != 0)
            abort();
    for (size_t i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
}

/* Returns the seconds that it took. */
static double run(struct workload workload)
{
    shared.workload = workload;
    clock_t start = clock();
    const tsx_sim_report_t *report = tsx_sim_run(NULL, contend, NULL);
    if (report->outcome != TSX_SIM_DONE) {
        fputs(report->message, stderr);
        exit(EXIT_FAILURE);
    }
    return (double)(clock() - start) / CLOCKS_PER_SEC;
}

static void add_row(struct table *table, tsx_backend_t backend, unsigned slots)
{
    double seconds[RUNS];
    for (size_t i = 0; i < RUNS; i++)
        seconds[i] = run((struct workload){backend, slots, SECTIONS});
    const tsx_sim_report_t *report = tsx_sim_report();
    table_row(table);
    table_text(table, "backend", tsx_backend_name(backend));
    table_number(table, "lines", "%u", slots);
    table_number(table, "accesses", "%.0f", (double)report->accesses);
    table_number(table, "aborts", "%.0f", (double)(report->rtm.aborted + report->hle.aborted));
    table_number(table, "M accesses/s", "%.1f",
                 (double)report->accesses / estimate_median(seconds, RUNS).median / 1e6);
}

int main(int argc, char **argv)
{
    static const struct argp argp = {
        .doc = "Time the host as it simulates seven threads that contend for one lock.\v"
               "Example:\n  tsx-sim-speed",
    };
    flags_parse(&argp, argc, argv, 0, NULL);
    printf("%d threads, median of %d runs\n", THREADS, RUNS);
    struct table table = {0};
    add_row(&table, TSX_BACKEND_RTM, 1);
    add_row(&table, TSX_BACKEND_RTM, SLOTS);
    FOR_EACH_BACKEND (backend)
        add_row(&table, backend, USUAL_SLOTS);
    table_print(&table, stdout, 0);

    double seconds = 0;
    for (int i = 0; i < SHORT_RUNS; i++)
        seconds += run((struct workload){TSX_BACKEND_RTM, 1, 1});
    printf("A fresh machine, with one section for each thread: %.0f microseconds\n",
           seconds / SHORT_RUNS * 1e6);
    return EXIT_SUCCESS;
}
