/* Everything that the locks ask of the processor and of the kernel's scheduler. The simulated
 * machine supplies the same calls, so one source runs on both.
 *
 * Begin, end and abort may run only where detection found RTM, and the test only where it found
 * RTM or HLE: elsewhere they are illegal instructions. The HLE calls are safe everywhere.
 */
#ifndef TSXLOCK_MACHINE_H
#define TSXLOCK_MACHINE_H

#include <stdbool.h>
#include <stdint.h>
#include <time.h>

/* What machine_begin() returns: this, or the status of an abort. */
#define MACHINE_STARTED UINT32_MAX
#define MACHINE_EXPLICIT (1U << 0)
#define MACHINE_RETRY (1U << 1)
#define MACHINE_CONFLICT (1U << 2)
#define MACHINE_CAPACITY (1U << 3)
#define MACHINE_DEBUG (1U << 4)
#define MACHINE_NESTED (1U << 5)
#define MACHINE_CODE_SHIFT 24

#define MACHINE_NEVER UINT64_MAX

static inline struct timespec machine_timespec(uint64_t nanoseconds)
{
    return (struct timespec){.tv_sec = (time_t)(nanoseconds / 1000000000),
                             .tv_nsec = (long)(nanoseconds % 1000000000)};
}

#ifdef TSX_SIMULATED
#include "simulated_machine.h"
#else

#include <errno.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

/* An abort resumes at the XBEGIN with the registers and stack that it had, so the calls that
 * bracket a transaction are inlined even in a debug build, and are compiler barriers. */
#define MACHINE_INLINE static inline __attribute__((always_inline))

#ifdef __x86_64__
#include <cpuid.h>

/* CPUID leaf 7. Returns false if the processor has none. */
static inline bool machine_features(uint32_t *ebx, uint32_t *edx)
{
    uint32_t eax;
    uint32_t ecx;
    return __get_cpuid_count(7, 0, &eax, ebx, &ecx, edx); /* checks the highest leaf first */
}

MACHINE_INLINE uint32_t machine_begin(void)
{
    uint32_t status = MACHINE_STARTED;
    __asm__ volatile("xbegin 1f\n1:" : "+a"(status) : : "memory");
    return status;
}

MACHINE_INLINE void machine_end(void)
{
    __asm__ volatile("xend" ::: "memory");
}

/* `code` is a constant. Does nothing outside an RTM transaction. */
#define machine_abort(code) __asm__ volatile("xabort %0" : : "i"(code) : "memory")

MACHINE_INLINE bool machine_in_transaction(void)
{
    bool inside;
    __asm__ volatile("xtest" : "=@ccnz"(inside) : : "memory");
    return inside;
}

MACHINE_INLINE bool machine_hle_acquire(uint32_t *word, uint32_t expected, uint32_t desired)
{
    bool taken;
    __asm__ volatile("xacquire lock cmpxchgl %3, %1"
                     : "=@ccz"(taken), "+m"(*word), "+a"(expected)
                     : "r"(desired)
                     : "memory");
    return taken;
}

/* Commits if `value` is what the word held before it was elided. */
MACHINE_INLINE void machine_hle_release(uint32_t *word, uint32_t value)
{
    __asm__ volatile("xrelease movl %1, %0" : "=m"(*word) : "r"(value) : "memory");
}

/* Aborts any transaction. */
MACHINE_INLINE void machine_pause(void)
{
    __asm__ volatile("pause" ::: "memory");
}

#else /* Other architectures have no transactions, and detection says so. */

static inline bool machine_features(uint32_t *ebx, uint32_t *edx)
{
    *ebx = *edx = 0;
    return false;
}

#define machine_begin() 0U
#define machine_end() ((void)0)
#define machine_abort(code) ((void)(code))
#define machine_in_transaction() false
#define machine_hle_acquire(word, expected, desired) \
    __sync_bool_compare_and_swap(word, expected, desired)
#define machine_hle_release(word, value) __atomic_store_n(word, value, __ATOMIC_RELEASE)

MACHINE_INLINE void machine_pause(void)
{
#ifdef __aarch64__
    __asm__ volatile("isb" ::: "memory");
#else
    __asm__ volatile("" ::: "memory");
#endif
}
#endif

/* The status of the abort that made the caller's last HLE acquisition a real one. Hardware does
 * not tell, and returns false. */
static inline bool machine_hle_status(uint32_t *status)
{
    *status = 0;
    return false;
}

/* Names the class of the lock that the caller is about to elide, for conflict reports. */
static inline void machine_label(const char *name)
{
    (void)name;
}

/* Nanoseconds on CLOCK_MONOTONIC. */
static inline uint64_t machine_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

/* A 32-bit system has a second call, for programs whose time_t is 64 bits wide. */
#ifdef SYS_futex_time64
#define MACHINE_TIMED_FUTEX (sizeof(time_t) > sizeof(long) ? SYS_futex_time64 : SYS_futex)
#else
#define MACHINE_TIMED_FUTEX SYS_futex
#endif

/* If `*word` is `expected`, sleeps until a wake or the deadline. It may return early. */
static inline void machine_sleep(uint32_t *word, uint32_t expected, uint64_t deadline)
{
    struct timespec until = machine_timespec(deadline);
    int saved = errno;
    syscall(MACHINE_TIMED_FUTEX, word, FUTEX_WAIT_BITSET_PRIVATE, expected,
            deadline == MACHINE_NEVER ? NULL : &until, NULL, FUTEX_BITSET_MATCH_ANY);
    errno = saved;
}

/* As machine_sleep(), but also ends soon after the word changes without a wake. */
static inline void machine_nap(uint32_t *word, uint32_t expected, uint64_t deadline)
{
    uint64_t soon = machine_now() + 10000000;
    machine_sleep(word, expected, soon < deadline ? soon : deadline);
}

/* Wakes up to `count` sleepers and returns how many. The word is not read: it may be freed. */
static inline int machine_wake(uint32_t *word, int count)
{
    int saved = errno;
    long woken = syscall(SYS_futex, word, FUTEX_WAKE_PRIVATE, count, NULL, NULL, 0);
    errno = saved;
    return (int)woken;
}

#endif /* hardware */

/* Pauses for about this many cycles, and at least once. It goes by the clock because one PAUSE
 * takes anything from 10 to 160 cycles, by the processor. */
static inline void machine_spin(uint32_t cycles)
{
#ifdef TSX_SIMULATED
    machine_pause();
    tsx_sim_compute(cycles); /* one step for the host, not thousands */
#elif defined(__x86_64__)
    uint64_t start = __builtin_ia32_rdtsc();
    uint32_t most = cycles; /* should the clock stand still */
    do
        machine_pause();
    while (most-- > 0 && __builtin_ia32_rdtsc() - start < cycles);
#else
    for (uint32_t pauses = 0; pauses <= cycles / 32; pauses++)
        machine_pause();
#endif
}

#endif
