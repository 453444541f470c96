#include "recording.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "support/program.h"
#include "tools/common/lasting.h"

enum {
    CLOCK_READINGS = 5,
    CALIBRATION_NS = 1000000,
};

struct instant {
    uint64_t ticks, ns;
};

static struct instant started;

/* Of several readings, the one that was interrupted least. */
static struct instant now(void)
{
    struct instant best = {0};
    uint64_t shortest = UINT64_MAX;
    for (int i = 0; i < CLOCK_READINGS; i++) {
        struct timespec time;
        const uint64_t before = __builtin_ia32_rdtsc();
        clock_gettime(CLOCK_MONOTONIC, &time);
        const uint64_t length = __builtin_ia32_rdtsc() - before;
        if (length < shortest) {
            shortest = length;
            best = (struct instant){before + length / 2,
                                    (uint64_t)time.tv_sec * 1000000000 + (uint64_t)time.tv_nsec};
        }
    }
    return best;
}

static double ticks_per_ns(struct instant from, struct instant until)
{
    return (double)(until.ticks - from.ticks) / (double)(until.ns - from.ns);
}

static void start_clock(struct record_settings *settings)
{
    const struct instant before = now();
    nanosleep(&(struct timespec){.tv_nsec = CALIBRATION_NS}, NULL);
    started = now();
    settings->ticks_per_ns = ticks_per_ns(before, started);
    settings->started = started.ticks;
}

void recording_stop(struct run *run)
{
    const struct instant ended = now();
    run->seconds = (double)(ended.ns - started.ns) / 1e9;
    run->tick_seconds = 1e-9 / ticks_per_ns(started, ended);
}

/* Where a standard stream is closed, a new descriptor would stand in for it. */
static int past_standard_streams(int descriptor)
{
    if (descriptor < 0 || descriptor > STDERR_FILENO)
        return descriptor;
    const int moved = fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    close(descriptor);
    return moved;
}

const char *path_of(int descriptor)
{
    return phrase("/proc/%d/fd/%d", (int)getpid(), descriptor);
}

/* Returns the value of RECORD_VARIABLE, or NULL with errno set. */
static const char *make_record(struct run *run)
{
    const size_t size = sizeof *run->record;
    const int file =
        past_standard_streams(memfd_create("tsx-run", MFD_CLOEXEC | MFD_ALLOW_SEALING));
    struct stat status;
    if (file < 0 || ftruncate(file, (off_t)size) != 0 || fstat(file, &status) != 0 ||
        fcntl(file, F_ADD_SEALS, F_SEAL_SHRINK) != 0)
        return NULL;
    struct record *record = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (record == MAP_FAILED)
        return NULL;

    run->settings.size = size;
    start_clock(&run->settings);
    record->settings = run->settings;
    run->record = record;
    return phrase("%ju:%s", (uintmax_t)status.st_ino, path_of(file));
}

const char *find_part(const char *installed, const char *built)
{
    char folder[PATH_MAX] = ".", path[PATH_MAX];
    if (realpath("/proc/self/exe", folder) != NULL)
        *strrchr(folder, '/') = '\0';
    installed = phrase("%s/%s", folder, installed);
    const bool exists =
        realpath(installed, path) != NULL || realpath(phrase("%s/%s", folder, built), path) != NULL;
    return exists ? phrase("%s", path) : installed;
}

/* Returns its path as LD_PRELOAD can take it, or NULL after saying why not. */
static const char *find_library(void)
{
    const char *path = find_part(PRELOAD_FOLDER "/" PRELOAD_NAME, "../lib/tsxlock/" PRELOAD_NAME);
    const int file = past_standard_streams(open(path, O_RDONLY | O_CLOEXEC));
    if (file < 0) {
        print_error("cannot open %s: %s", path, strerror(errno));
        return NULL;
    }
    /* The dynamic linker splits the variable at the first two, and expands words
     * after the third. */
    return strpbrk(path, " :$") != NULL ? path_of(file) : path;
}

static char *prefixed_variable(const char *name, const char *first)
{
    return phrase("%s=%s", name, joined(first, ":", getenv(name)));
}

char **recording_start(struct run *run)
{
    const char *library = find_library();
    if (library == NULL)
        return NULL;
    const char *record = make_record(run);
    if (record == NULL) {
        print_error("cannot make the memory that the program counts in: %s", strerror(errno));
        return NULL;
    }
    char **variables = lasting_array(4, sizeof *variables);
    variables[0] = phrase(RECORD_VARIABLE "=%s", record);
    variables[1] = prefixed_variable("LD_PRELOAD", library);
    /* AddressSanitizer refuses to start if any library comes before its own. */
    variables[2] = prefixed_variable("ASAN_OPTIONS", "verify_asan_link_order=0");
    return variables;
}
