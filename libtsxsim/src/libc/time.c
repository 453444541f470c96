/* Clocks and sleeps, which follow simulated cycles. */
#include <sys/time.h>
#include <unistd.h>

#include "libtsxsim/internal/lock_support.h"
#include "wrap.h"

#define BILLION 1000000000

/* What the clocks show when a machine starts, in seconds. */
#define MONOTONIC_START 1
#define REALTIME_START 1600000000

static bool is_valid(const struct timespec *time)
{
    return time->tv_nsec >= 0 && time->tv_nsec < BILLION;
}

/* Rounds up. Centuries are for ever. */
static uint64_t cycles_of(time_t seconds, long nanoseconds)
{
    unsigned __int128 total = (unsigned __int128)seconds * BILLION + (uint64_t)nanoseconds;
    total = (total * tsim.config.megahertz + 999) / 1000;
    return total < NEVER / 4 ? (uint64_t)total : NEVER;
}

static struct timespec time_of(time_t start, uint64_t cycles)
{
    uint64_t hertz = tsim.config.megahertz * UINT64_C(1000000);
    return (struct timespec){start + (time_t)(cycles / hertz),
                             (long)(cycles % hertz * 1000 / tsim.config.megahertz)};
}

uint64_t tsim_cycle_at(clockid_t clock, const struct timespec *time)
{
    if (time == NULL)
        return NEVER;
    time_t start = clock == CLOCK_REALTIME ? REALTIME_START : MONOTONIC_START;
    return time->tv_sec < start ? 0 : cycles_of(time->tv_sec - start, time->tv_nsec);
}

bool tsim_deadline(const struct timespec *time, uint64_t *cycle)
{
    *cycle = NEVER;
    if (time == NULL || !is_valid(time))
        return time == NULL;
    bool calendar = time->tv_sec >= REALTIME_START / 2;
    *cycle = tsim_cycle_at(calendar ? CLOCK_REALTIME : CLOCK_MONOTONIC, time);
    return true;
}

bool tsim_timeout(const struct thread *self, const struct timespec *duration, uint64_t *cycle)
{
    *cycle = NEVER;
    if (duration == NULL || !is_valid(duration) || duration->tv_sec < 0)
        return duration == NULL;
    uint64_t cycles = cycles_of(duration->tv_sec, duration->tv_nsec);
    *cycle = cycles == NEVER ? NEVER : self->clock + cycles;
    return true;
}

/* Leaves out the time that threads spent off a CPU. */
static struct timespec processor_time(struct thread *self, bool whole_process)
{
    tsim_system_call(self);
    self->activity.stores++; /* a thread that watches the clock is not stuck */
    uint64_t own = self->busy_cycles + self->clock - tsim.cpus[self->cpu].since;
    return time_of(0, whole_process ? tsim_busy_cycles() : own);
}

static struct timespec read_clock(struct thread *self, clockid_t clock)
{
    if (clock == CLOCK_THREAD_CPUTIME_ID || clock == CLOCK_PROCESS_CPUTIME_ID)
        return processor_time(self, clock == CLOCK_PROCESS_CPUTIME_ID);
    bool real = clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE || clock == CLOCK_TAI;
    return time_of(real ? REALTIME_START : MONOTONIC_START, tsx_sim_cycles());
}

uint64_t tsx_sim_now(clockid_t clock)
{
    struct timespec now;
    if (tsim_self != NULL)
        now = read_clock(tsim_self, clock);
    else
        clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * BILLION + (uint64_t)now.tv_nsec;
}

static void put(struct thread *self, void *to, const void *from, size_t size, const void *site)
{
    tsim_touch_range(self, to, size, tsim_write(site));
    memcpy(to, from, size);
}

WRAP(clock_gettime, int, clockid_t clock, struct timespec *time)
{
    SELF_OR_RETURN(clock_gettime(clock, time));
    struct timespec now = read_clock(self, clock);
    put(self, time, &now, sizeof now, CALLER);
    return 0;
}

WRAP(timespec_get, int, struct timespec *time, int base)
{
    SELF_OR_RETURN(timespec_get(time, base));
    struct timespec now = read_clock(self, CLOCK_REALTIME);
    put(self, time, &now, sizeof now, CALLER);
    return base;
}

WRAP(gettimeofday, int, struct timeval *time, void *zone)
{
    SELF_OR_RETURN(gettimeofday(time, zone));
    struct timespec now = read_clock(self, CLOCK_REALTIME);
    put(self, time, &(struct timeval){now.tv_sec, now.tv_nsec / 1000}, sizeof *time, CALLER);
    return 0;
}

WRAP(time, time_t, time_t *seconds)
{
    SELF_OR_RETURN(time(seconds));
    time_t now = read_clock(self, CLOCK_REALTIME).tv_sec;
    if (seconds != NULL)
        put(self, seconds, &now, sizeof now, CALLER);
    return now;
}

WRAP(clock, clock_t, void)
{
    SELF_OR_RETURN(clock());
    struct timespec used = processor_time(self, true);
    return used.tv_sec * CLOCKS_PER_SEC + used.tv_nsec / (BILLION / CLOCKS_PER_SEC);
}

static int sleep_for(struct thread *self, const struct timespec *time, int flags, const void *site)
{
    struct wait wait = {"the end of its sleep", .site = site};
    tsim_system_call(self);
    if (!(flags & TIMER_ABSTIME ? tsim_deadline(time, &wait.deadline)
                                : tsim_timeout(self, time, &wait.deadline)))
        return EINVAL;
    tsim_block(self, wait);
    return 0;
}

WRAP(clock_nanosleep, int, clockid_t clock, int flags, const struct timespec *time,
     struct timespec *left)
{
    SELF_OR_RETURN(clock_nanosleep(clock, flags, time, left));
    return sleep_for(self, time, flags, CALLER);
}

WRAP(nanosleep, int, const struct timespec *duration, struct timespec *left)
{
    SELF_OR_RETURN(nanosleep(duration, left));
    int error = sleep_for(self, duration, 0, CALLER);
    return error == 0 ? 0 : tsim_fail(error);
}

WRAP(usleep, int, useconds_t microseconds)
{
    SELF_OR_RETURN(usleep(microseconds));
    struct timespec duration = {microseconds / 1000000, microseconds % 1000000 * 1000L};
    return sleep_for(self, &duration, 0, CALLER);
}

WRAP(sleep, unsigned, unsigned seconds)
{
    SELF_OR_RETURN(sleep(seconds));
    return (unsigned)sleep_for(self, &(struct timespec){.tv_sec = seconds}, 0, CALLER);
}
