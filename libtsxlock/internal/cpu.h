/* The processor's instructions for transactions and for spinning, real or simulated, so that one
 * source runs on both.
 *
 * XBEGIN, XEND and XABORT may run only where detection found RTM, and XTEST only where it found RTM
 * or HLE: elsewhere they are illegal instructions. The HLE calls are safe everywhere.
 */
#ifndef TSXLOCK_CPU_H
#define TSXLOCK_CPU_H

#include <stdbool.h>
#include <stdint.h>
#include <time.h>

#include "libtsxlock/internal/abort_status.h"

#ifdef TSX_SIMULATED

#include "libtsxsim/internal/lock_support.h"

#define cpu_xbegin tsx_sim_xbegin
#define cpu_xend tsx_sim_xend
#define cpu_xabort tsx_sim_xabort
#define cpu_xtest() (tsx_sim_xtest() != 0)
#define cpu_pause tsx_sim_pause
#define cpu_label tsx_sim_borrow_label
#define cpu_unlabel tsx_sim_restore_label

static inline bool cpu_features(uint32_t *ebx, uint32_t *edx)
{
    const uint32_t hle = 1U << 4;
    const uint32_t rtm = 1U << 11;
    *ebx = rtm | (tsx_sim_hle_elides() ? hle : 0);
    *edx = 0;
    return true;
}

static inline bool cpu_hle_acquire(uint32_t *word, uint32_t expected, uint32_t desired)
{
    tsx_sim_xacquire();
    return __atomic_compare_exchange_n(word, &expected, desired, false, __ATOMIC_ACQUIRE,
                                       __ATOMIC_RELAXED);
}

static inline void cpu_hle_release(uint32_t *word, uint32_t value)
{
    tsx_sim_xrelease();
    __atomic_store_n(word, value, __ATOMIC_RELEASE);
}

static inline bool cpu_hle_status(uint32_t *status)
{
    *status = tsx_sim_hle_status();
    return true;
}

#else

/* An abort resumes at the XBEGIN with the registers and stack that it had, so the calls that
 * bracket a transaction are inlined even in a debug build, and are compiler barriers. */
#define CPU_INLINE static inline __attribute__((always_inline))

#ifdef __x86_64__
#include <cpuid.h>

/* CPUID leaf 7. Returns false if the processor has none. */
static inline bool cpu_features(uint32_t *ebx, uint32_t *edx)
{
    uint32_t eax;
    uint32_t ecx;
    return __get_cpuid_count(7, 0, &eax, ebx, &ecx, edx); /* checks the highest leaf first */
}

CPU_INLINE uint32_t cpu_xbegin(void)
{
    uint32_t status = XBEGIN_STARTED;
    __asm__ volatile("xbegin 1f\n1:" : "+a"(status) : : "memory");
    return status;
}

CPU_INLINE void cpu_xend(void)
{
    __asm__ volatile("xend" ::: "memory");
}

/* `code` is a constant. Does nothing outside an RTM transaction. */
#define cpu_xabort(code) __asm__ volatile("xabort %0" : : "i"(code) : "memory")

CPU_INLINE bool cpu_xtest(void)
{
    bool inside;
    __asm__ volatile("xtest" : "=@ccnz"(inside) : : "memory");
    return inside;
}

CPU_INLINE bool cpu_hle_acquire(uint32_t *word, uint32_t expected, uint32_t desired)
{
    bool taken;
    __asm__ volatile("xacquire lock cmpxchgl %3, %1"
                     : "=@ccz"(taken), "+m"(*word), "+a"(expected)
                     : "r"(desired)
                     : "memory");
    return taken;
}

/* Commits if `value` is what the word held before it was elided. */
CPU_INLINE void cpu_hle_release(uint32_t *word, uint32_t value)
{
    __asm__ volatile("xrelease movl %1, %0" : "=m"(*word) : "r"(value) : "memory");
}

/* Aborts any transaction. */
CPU_INLINE void cpu_pause(void)
{
    __asm__ volatile("pause" ::: "memory");
}

#else /* Other architectures have no transactions, and detection says so. */

static inline bool cpu_features(uint32_t *ebx, uint32_t *edx)
{
    *ebx = *edx = 0;
    return false;
}

#define cpu_xbegin() 0U
#define cpu_xend() ((void)0)
#define cpu_xabort(code) ((void)(code))
#define cpu_xtest() false
#define cpu_hle_acquire(word, expected, desired) \
    __sync_bool_compare_and_swap(word, expected, desired)
#define cpu_hle_release(word, value) __atomic_store_n(word, value, __ATOMIC_RELEASE)

CPU_INLINE void cpu_pause(void)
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
static inline bool cpu_hle_status(uint32_t *status)
{
    *status = 0;
    return false;
}

/* Between these two, the caller's transactions are reported under a class's name, or with NULL
 * not at all. */
static inline void cpu_label(const char *name)
{
    (void)name;
}

static inline void cpu_unlabel(void)
{
}

#endif /* hardware */

/* A clock that counts roughly in cycles, for timing a spin. */
static inline uint64_t cpu_cycles(void)
{
#ifdef TSX_SIMULATED
    return tsx_sim_cycles();
#elif defined(__x86_64__)
    return __builtin_ia32_rdtsc();
#else
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return ((uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec) * 3;
#endif
}

/* Pauses for about this many cycles, and at least once. It goes by the clock because one PAUSE
 * takes anything from 10 to 160 cycles, by the processor. */
static inline void cpu_spin(uint32_t cycles)
{
#ifdef TSX_SIMULATED
    cpu_pause();
    tsx_sim_idle(cycles); /* one step for the host, not thousands */
#elif defined(__x86_64__)
    uint64_t start = cpu_cycles();
    uint32_t most = cycles; /* should the clock stand still */
    do
        cpu_pause();
    while (most-- > 0 && cpu_cycles() - start < cycles);
#else
    for (uint32_t pauses = 0; pauses <= cycles / 32; pauses++)
        cpu_pause();
#endif
}

#endif
