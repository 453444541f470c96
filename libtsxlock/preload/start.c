/* The start of the library in a process, and in each thread. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "burst.h"
#include "route.h"
#include "trap.h"
#include "watch.h"

struct preload preload;
_Thread_local struct self self __attribute__((tls_model("initial-exec")));

/* Not getenv(): a program may have its own, as bash does, and the first call can come before libc
 * has set `environ`. */
static const char *find_setting(void)
{
    static const char prefix[] = RECORD_VARIABLE "=";
    long *count = __libc_stack_end; /* argc, which the arguments and the environment follow */
    char **entry = environ ?: (char **)(count + *count + 2);
    while (*entry && strncmp(*entry, prefix, strlen(prefix)) != 0)
        entry++;
    return *entry ? *entry + strlen(prefix) : NULL;
}

/* System calls, because another preloaded library may stand in for these, and take a lock there. */
static struct record *map_record(const char *setting)
{
    char *path;
    struct stat file;
    uint64_t inode = strtoull(setting, &path, 10);
    if (*path++ != ':' || syscall(SYS_stat, path, &file) != 0 || file.st_ino != inode ||
        !S_ISREG(file.st_mode) || file.st_size != sizeof(struct record))
        return NULL;
    long descriptor = syscall(SYS_openat, AT_FDCWD, path, O_RDWR | O_CLOEXEC);
    void *record = (void *)syscall(SYS_mmap, NULL, sizeof(struct record), PROT_READ | PROT_WRITE,
                                   MAP_SHARED | MAP_NORESERVE, descriptor, 0L);
    syscall(SYS_close, descriptor);
    if (record == MAP_FAILED)
        return NULL;
    syscall(SYS_madvise, record, sizeof(struct record), MADV_DONTDUMP);
    return record;
}

void *map_memory(size_t size, int protection)
{
    int saved = errno;
    void *memory =
        (void *)syscall(SYS_mmap, NULL, size, protection, MAP_PRIVATE | MAP_ANONYMOUS, -1L, 0L);
    errno = saved;
    return memory != MAP_FAILED ? memory : NULL;
}

static uint32_t measure_clock_cost(void)
{
    uint64_t least = UINT32_MAX;
    for (int i = 0; i < 8; i++) {
        uint64_t start = cpu_cycles();
        uint64_t ticks = cpu_cycles() - start;
        least = ticks < least ? ticks : least;
    }
    return (uint32_t)least;
}

static void attach(void)
{
    glibc_start();
    const char *setting = find_setting();
    struct record *record = setting ? map_record(setting) : NULL;
    if (!record || record->settings.size != sizeof *record)
        return;
    add_relaxed(&record->programs, 1);
    preload.settings = record->settings;
    preload.clock_cost = measure_clock_cost();
    if (replaces_glibc(preload.settings.backend)) {
        preload.elides = swap_start(preload.settings.backend, watch_swapped);
        preload.swaps = true;
    }
    preload.record = record;
}

static bool started; /* atomic */

void start_library(void)
{
    static struct self *starter;
    /* Acquire and release: whoever sees it started sees `preload`. */
    if (likely(load_acquire(&started)) || load_relaxed(&starter) == &self)
        return;
    if (replace_relaxed(&starter, NULL, &self)) {
        int saved = errno;
        attach();
        errno = saved;
        store_release(&started, true);
    }
    while (!load_acquire(&started))
        sched_yield();
}

bool join(void)
{
    if (!self.joined) {
        start_library();
        if (!preload.record)
            return false;
        self.joined = true;
        self.name = self.random = os_identify_thread();
        self.sheet = claim_sheet(self.name);
        self.routes = self.sheet ? routes_for(self.sheet) : NULL;
        self.plain = self.routes != NULL;
        add_relaxed(&preload.record->threads, 1);
    }
    if (!self.routes)
        add_relaxed(&preload.record->dropped, 1);
    return self.routes != NULL;
}

/* The parent goes on with its sheet, and counts the locks that were held at the fork. */
static void start_in_child(void)
{
    self = (struct self){.tracer = self.tracer}; /* in case a signal handler forked */
    forget_burst();
    if (preload.settings.predict)
        catch_traps();
}

__attribute__((constructor)) static void at_load(void)
{
    start_library();
    if (preload.record)
        pthread_atfork(NULL, NULL, start_in_child);
    if (preload.settings.predict)
        catch_traps();
}
