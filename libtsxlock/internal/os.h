/* The operating system's clocks, its threads, and sleeping on a word (a futex), real or simulated.
 */
#ifndef TSXLOCK_OS_H
#define TSXLOCK_OS_H

#include <errno.h>
#include <sched.h>
#include <stdbool.h>
#include <stdint.h>
#include <time.h>

/* A deadline is nanoseconds on CLOCK_MONOTONIC or, with this bit, on CLOCK_REALTIME. */
#define ON_CALENDAR (UINT64_C(1) << 63)
#define NO_DEADLINE UINT64_MAX

static inline clockid_t os_clock_of(uint64_t deadline)
{
    return deadline & ON_CALENDAR ? CLOCK_REALTIME : CLOCK_MONOTONIC;
}

static inline struct timespec os_timespec(uint64_t deadline)
{
    uint64_t nanoseconds = deadline & ~ON_CALENDAR;
    return (struct timespec){.tv_sec = (time_t)(nanoseconds / 1000000000),
                             .tv_nsec = (long)(nanoseconds % 1000000000)};
}

#ifdef TSX_SIMULATED

#include "libtsxsim/internal/lock_support.h"

#define os_read_clock tsx_sim_now
#define os_wake tsx_sim_wake
#define os_identify_thread tsx_sim_thread_serial
#define os_thread_has_ended tsx_sim_thread_has_ended

/* A run must repeat, and address randomization moves whole pages. */
#define OS_HASHABLE_BITS ((uintptr_t)4095)

static inline void os_sleep(uint32_t *word, uint32_t expected, uint64_t deadline)
{
    struct timespec until = os_timespec(deadline);
    tsx_sim_sleep(word, expected, os_clock_of(deadline), deadline == NO_DEADLINE ? NULL : &until);
}

#else

#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

#define OS_HASHABLE_BITS UINTPTR_MAX /* of an address */

static inline uint64_t os_read_clock(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

/* A 32-bit system has a second call, for programs whose time_t is 64 bits wide. */
#ifdef SYS_futex_time64
#define OS_TIMED_FUTEX (sizeof(time_t) > sizeof(long) ? SYS_futex_time64 : SYS_futex)
#else
#define OS_TIMED_FUTEX SYS_futex
#endif

/* If `*word` is `expected`, sleeps until a wake or the deadline. It may return early. */
static inline void os_sleep(uint32_t *word, uint32_t expected, uint64_t deadline)
{
    struct timespec until = os_timespec(deadline);
    bool timed = deadline != NO_DEADLINE;
    int clock = timed && (deadline & ON_CALENDAR) ? FUTEX_CLOCK_REALTIME : 0;
    int saved = errno;
    syscall(OS_TIMED_FUTEX, word, FUTEX_WAIT_BITSET_PRIVATE | clock, expected,
            timed ? &until : NULL, NULL, FUTEX_BITSET_MATCH_ANY);
    errno = saved;
}

/* Wakes up to `count` sleepers and returns how many. The word is not read: it may be freed. */
static inline int os_wake(uint32_t *word, int count)
{
    int saved = errno;
    long woken = syscall(SYS_futex, word, FUTEX_WAKE_PRIVATE, count, NULL, NULL, 0);
    errno = saved;
    return (int)woken;
}

/* What names the caller to os_thread_has_ended(). */
static inline uint64_t os_identify_thread(void)
{
    return (uint64_t)getpid() << 32 | (uint32_t)syscall(SYS_gettid);
}

/* Signal 0 is not sent, but only asks. The answer is no in any doubt: while a new thread has the
 * same id, or in a child that was made without the fork handlers, where the thread may live on. */
static inline bool os_thread_has_ended(uint64_t thread)
{
    pid_t process = (pid_t)(thread >> 32);
    int saved = errno;
    bool ended = process == getpid() &&
                 syscall(SYS_tgkill, process, (pid_t)(thread & UINT32_MAX), 0) != 0 &&
                 errno == ESRCH;
    errno = saved;
    return ended;
}

#endif

/* Nanoseconds on CLOCK_MONOTONIC. */
static inline uint64_t os_now(void)
{
    return os_read_clock(CLOCK_MONOTONIC);
}

/* Nanoseconds until a deadline: 0 if it has passed, and UINT64_MAX for NO_DEADLINE. */
static inline uint64_t os_time_left(uint64_t deadline)
{
    if (deadline == NO_DEADLINE)
        return UINT64_MAX;
    uint64_t end = deadline & ~ON_CALENDAR;
    uint64_t now = os_read_clock(os_clock_of(deadline));
    return end > now ? end - now : 0;
}

/* Lets another thread have the CPU, for a caller that has done so that many times in this wait. A
 * yield gives it to no thread of a lower real-time priority, so now and then this sleeps. */
static inline void os_give_way(uint32_t times)
{
    uint32_t unwoken = 0;
    if (times % 16 == 15)
        os_sleep(&unwoken, 0, os_now() + 20000);
    else
        sched_yield();
}

#endif
