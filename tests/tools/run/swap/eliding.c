/* Takes pthread mutexes on the scripted processor, which has RTM, and prints what was counted. It
 * is stepped from before the preloaded library examines the processor.
 *
 * It reads the record itself, because tsx-run goes by the real processor in what it reports. */
#include <fcntl.h>
#include <inttypes.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "libtsxlock/preload/record.h"
#include "libtsxlock/scripted.h"

#define COMMIT UINT32_MAX
#define CONFLICT 0x6U /* with the retry bit */
#define CAPACITY 0x8U

#define PLAY(...)                                          \
    (processor.statuses = (const uint32_t[]){__VA_ARGS__}, \
     processor.status_count = sizeof(uint32_t[]){__VA_ARGS__} / sizeof(uint32_t))

static struct processor processor = {.highest_leaf = 13, .ebx = CPUID_RTM};

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): glibc's and the linker's
 */
int __sigaction(int signal, const struct sigaction *action, struct sigaction *old);

/* The preloaded library's own would start it too soon. */
int __wrap_sigaction(int signal, const struct sigaction *action, struct sigaction *old)
{
    return __sigaction(signal, action, old);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static void start_script(void)
{
    static const uint32_t commit = COMMIT;
    processor.statuses = &commit;
    processor.status_count = 1;
    script_start(&processor);
}

__attribute__((section(".preinit_array"), used)) static void (*const early)(void) = start_script;

static void take(pthread_mutex_t *mutex, int times)
{
    for (volatile int i = 0; i < times; i++) { /* so that it stays one site */
        pthread_mutex_lock(mutex);
        pthread_mutex_unlock(mutex);
    }
}

static uint64_t count_of(const struct record *record, uint32_t site, enum count count)
{
    uint64_t total = record->sites[site].counts[count];
    const struct record_counter *counters = record->sheets[0].counters;
    for (int i = 0; i < SHEET_COUNTERS; i++)
        total += counter_site(&counters[i]) == site ? counters[i].counts[count] : 0;
    return total;
}

static void print_sites(void)
{
    const char *setting = getenv(RECORD_VARIABLE);
    if (!setting)
        return;
    int file = open(strchr(setting, ':') + 1, O_RDONLY);
    const struct record *record = mmap(NULL, sizeof *record, PROT_READ, MAP_SHARED, file, 0);
    for (uint32_t site = 0; site < RECORD_SITES; site++) {
        if (record->site_keys[site] == 0)
            continue;
        const uint64_t *aborts = record->sites[site].aborts;
        printf("[%" PRIu64 " taken, %" PRIu64 " elided, %" PRIu64 " conflicts, %" PRIu64
               " too big, %" PRIu64 " skipped]\n",
               count_of(record, site, COUNT_DONE), count_of(record, site, COUNT_COMMITS),
               aborts[TSX_ABORT_CONFLICT], aborts[TSX_ABORT_CAPACITY],
               count_of(record, site, COUNT_SKIPPED));
    }
}

int main(void)
{
    static pthread_mutex_t quiet, disputed, oversized, outer, inner;
    take(&quiet, 5);

    PLAY(CONFLICT, CONFLICT, COMMIT);
    take(&disputed, 2);

    PLAY(CAPACITY);
    take(&oversized, 34);

    PLAY(COMMIT);
    pthread_mutex_lock(&outer);
    take(&inner, 3);
    pthread_mutex_unlock(&outer);

    script_stop();
    print_sites();
}
