/* A scripted processor, for running the shipped library's real opcodes on any x86-64 machine.
 *
 * While it is on, the calling thread is single-stepped, and CPUID and the TSX instructions are
 * answered from the script instead of being executed. Stepping, unlike waiting for SIGILL, also
 * catches CPUID and the HLE prefixes, and works where TSX exists. Nothing is rolled back but the
 * registers, which is enough for an abort that comes before the transaction's first store. */
#ifndef TESTS_SCRIPTED_H
#define TESTS_SCRIPTED_H

#include <stdbool.h>
#include <stdint.h>

#define CPUID_HLE (1U << 4)
#define CPUID_RTM (1U << 11)
#define CPUID_ALWAYS_ABORT (1U << 11)
#define CPUID_FORCE_ABORT_MSR (1U << 13)
#define CPUID_TSXLDTRK (1U << 16)

struct processor {
    uint32_t highest_leaf;
    uint32_t ebx, edx; /* of leaf 7, which is what a leaf beyond the highest returns too */
    bool elides_hle;

    /* What each XBEGIN gives, in turn; the last repeats. */
    const uint32_t *statuses;
    uint32_t status_count;
    void (*at_begin)(void); /* may be NULL */

    /* One letter for each instruction: XBEGIN B, XEND E, XABORT A, XACQUIRE <, XRELEASE >, and !
     * for any that would have faulted. */
    char trace[256];
    uint8_t abort_code;
    uint32_t instructions; /* since script_start() */
};

/* Skips the test where stepping cannot work. */
void script_start(struct processor *processor);
void script_stop(void);

#endif
