#include "schedule/interference.h"

#include <fcntl.h>
#include <sched.h>
#include <stdlib.h>
#include <unistd.h>

#include "core/machine.h"

/* Seconds. A period spans a few of the scheduler's time slices, so a rival's turn falls in each. */
#define PERIOD 12e-3
#define PROBE_LENGTH 0.2e-3
#define LONG_YIELD 0.1e-3

/* One busy rival takes half of the time, and so doubles the time for each event. */
#define MOST_WAITING 0.25
#define MOST_SLOWDOWN 1.6

/* The second field of schedstat: nanoseconds spent ready to run, on a run queue. */
static double seconds_waited(const struct watch *watch)
{
    char text[96] = "";
    if (watch->schedstat < 0 || pread(watch->schedstat, text, sizeof text - 1, 0) < 0)
        return 0;
    const char *second = strchr(text, ' ');
    return second == NULL ? 0 : (double)strtoull(second, NULL, 10) * 1e-9;
}

void watch_open(struct watch *watch, pdes_detector_t detector)
{
    watch->schedstat = -1;
    if (detector == PDES_DETECTOR_RUN_QUEUE && !MACHINE_IS_SIMULATED)
        watch->schedstat = open("/proc/thread-self/schedstat", O_RDONLY | O_CLOEXEC);
    bool unavailable = detector == PDES_DETECTOR_RUN_QUEUE && watch->schedstat < 0;
    watch->detector = unavailable ? PDES_DETECTOR_YIELD : detector;
    watch_restart(watch);
}

void watch_close(struct watch *watch)
{
    if (watch->schedstat >= 0)
        close(watch->schedstat);
}

void watch_restart(struct watch *watch)
{
    watch->start = kernel_clock();
    watch->waited = seconds_waited(watch);
    watch->busy_seconds = 0;
    watch->events = 0;
}

/* Linux may hand the CPU straight back to a thread that is owed time, so one yield proves
 * nothing. */
bool probe_finds_free_cpu(void)
{
    double start = kernel_clock();
    for (double before = start; before - start < PROBE_LENGTH;) {
        sched_yield();
        double after = kernel_clock();
        if (after - before > LONG_YIELD)
            return false;
        before = after;
    }
    return true;
}

static bool slower_than_others(struct watch *watch, const struct watch *all, uint32_t count)
{
    double own = watch->events == 0 ? 0 : watch->busy_seconds / (double)watch->events;
    bool slower = false;
    for (const struct watch *other = all; other != all + count; other++) {
        double theirs = atomic_load_explicit(&other->event_seconds, memory_order_relaxed);
        slower |= other != watch && theirs > 0 && own > MOST_SLOWDOWN * theirs;
    }
    atomic_store_explicit(&watch->event_seconds, slower ? 0 : own, memory_order_relaxed);
    return slower;
}

bool watch_detects(struct watch *watch, const struct watch *all, uint32_t count, double now)
{
    double elapsed = now - watch->start;
    if (elapsed < PERIOD)
        return false;

    bool detected;
    if (watch->detector == PDES_DETECTOR_RUN_QUEUE)
        detected = seconds_waited(watch) - watch->waited > MOST_WAITING * elapsed;
    else if (watch->detector == PDES_DETECTOR_EVENT_TIME)
        detected = slower_than_others(watch, all, count);
    else
        detected = !probe_finds_free_cpu();
    watch_restart(watch);
    return detected;
}
