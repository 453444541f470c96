/* Shorthand that the whole library uses. */
#ifndef TSXLOCK_BASICS_H
#define TSXLOCK_BASICS_H

#include <stddef.h>

#include <tsxlock/tsxlock.h>

#include "libtsxlock/internal/cpu.h"
#include "libtsxlock/internal/os.h"

/* The public structures must compile as C++, so they cannot be _Atomic. */
#define load_relaxed(address) __atomic_load_n(address, __ATOMIC_RELAXED)
#define load_acquire(address) __atomic_load_n(address, __ATOMIC_ACQUIRE)
#define store_relaxed(address, value) __atomic_store_n(address, value, __ATOMIC_RELAXED)
#define store_release(address, value) __atomic_store_n(address, value, __ATOMIC_RELEASE)

#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define NEVER_INLINE __attribute__((noinline))

/* Of the public function that uses it. */
#define CALL_SITE __builtin_return_address(0)

/* Spreads numbers that differ little over all 32 bits; the high ones are the best mixed. */
static inline uint32_t scatter(uint64_t number)
{
    return (uint32_t)(number * UINT64_C(0x9e3779b97f4a7c15) >> 32);
}

/* Maps what scatter() gave to an index below `count`. */
static inline uint32_t index_below(uint32_t scattered, uint32_t count)
{
    return (uint32_t)((uint64_t)scattered * count >> 32);
}

#endif
