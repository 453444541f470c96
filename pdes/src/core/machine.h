/* What the kernel needs of the processor, real or simulated. */
#ifndef PDES_CORE_MACHINE_H
#define PDES_CORE_MACHINE_H

#ifdef TSX_SIMULATED
#define MACHINE_IS_SIMULATED 1
#else
#define MACHINE_IS_SIMULATED 0
#endif

/* Takes a line from other cores' caches. Compilers use PREFETCHW only when told of a newer
 * processor, though the x86-64 ones that lack it run it as a no-op. */
static inline void machine_prefetch_to_write(const char *address)
{
#if defined(__x86_64__) && !defined(TSX_SIMULATED)
    __asm__("prefetchw %0" : : "m"(*address));
#else
    __builtin_prefetch(address, 1);
#endif
}

/* One turn of a wait. */
static inline void machine_relax(void)
{
#if defined(__x86_64__) || defined(__i386__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("yield");
#endif
}

#endif
