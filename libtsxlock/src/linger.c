/* Polling pays if the signaller is running on another CPU, and yielding if it needs this one. Both
 * are wasted on a signal that is far off, and a yield can lose the CPU to a stranger for long.
 *
 * A thread cannot know which it will be, so it keeps accounts. It tries a way only while its debt
 * there is small, and every wait forgives a little. So a way that never pays costs about that much.
 */
#include "linger.h"

/* In cycles. */
enum {
    POLL_CYCLES = 49152,   /* long enough for a signaller that has itself only just been woken */
    YIELD_CYCLES = 262144, /* beyond which a yield did harm, even if the signal came */
    CREDIT = 4 * POLL_CYCLES,
    FORGIVEN = 256, /* by each wait */
    SAVED = 16384,  /* by a sleep and a wake that were avoided */
    MOST_WASTED = 1 << 24,
};

static void reduce(uint32_t *debt, uint32_t amount)
{
    *debt = *debt > amount ? *debt - amount : 0;
}

static bool may_try(uint32_t *debt)
{
    reduce(debt, FORGIVEN);
    return *debt < CREDIT;
}

static void settle(uint32_t *debt, bool paid, uint64_t cycles)
{
    if (paid)
        reduce(debt, SAVED);
    else
        *debt += cycles < MOST_WASTED ? (uint32_t)cycles : MOST_WASTED;
}

bool tsxlock_linger(struct waiter *waiter, struct debts *debts)
{
    bool posted = false;
    if (may_try(&debts->polling)) {
        posted = tsxlock_poll(waiter, POLL_CYCLES);
        settle(&debts->polling, posted, POLL_CYCLES);
    }
    if (!posted && may_try(&debts->yielding)) {
        uint64_t start = cpu_cycles();
        sched_yield();
        uint64_t cycles = cpu_cycles() - start;
        posted = tsxlock_poll(waiter, 0);
        settle(&debts->yielding, posted && cycles < YIELD_CYCLES, cycles);
    }
    return posted;
}
