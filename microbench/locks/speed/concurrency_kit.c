/* Concurrency Kit's spinning locks. */
#include <ck_pr.h>

#include "loops.h"

/* With more threads than CPUs, a fair spinning lock takes many time slices for each handover, and
 * its queue would take seconds to drain. So once the race is over, its waiters sleep. */
static inline void stall(void)
{
    ck_pr_stall();
    if (is_stopped())
        nap(100000);
}
#define ck_pr_stall stall

#include <ck_pflock.h>
#include <ck_rwlock.h>
#include <ck_spinlock.h>

enum variant {
    SWAP,
    BACK_OFF,
    TICKET,
    MCS,
    RWLOCK,
    PHASE_FAIR,
};

/* All zeroes is a free lock of each kind. */
static struct {
    TSX_OWN_LINE ck_spinlock_fas_t swap;
    TSX_OWN_LINE ck_spinlock_ticket_t ticket;
    TSX_OWN_LINE ck_spinlock_mcs_t queue;
    TSX_OWN_LINE ck_rwlock_t rwlock;
    TSX_OWN_LINE ck_pflock_t phase_fair;
} locks;

static _Thread_local TSX_OWN_LINE ck_spinlock_mcs_context_t node;

INLINED int perform(int variant, enum call call, enum condition condition)
{
    (void)condition;
    bool taking = call == LOCK || call == READ_LOCK || call == WRITE_LOCK;
    bool reading = call == READ_LOCK || call == READ_UNLOCK;
    if (variant == SWAP)
        taking ? ck_spinlock_fas_lock(&locks.swap) : ck_spinlock_fas_unlock(&locks.swap);
    else if (variant == BACK_OFF)
        taking ? ck_spinlock_fas_lock_eb(&locks.swap) : ck_spinlock_fas_unlock(&locks.swap);
    else if (variant == TICKET)
        taking ? ck_spinlock_ticket_lock(&locks.ticket) : ck_spinlock_ticket_unlock(&locks.ticket);
    else if (variant == MCS)
        taking ? ck_spinlock_mcs_lock(&locks.queue, &node)
               : ck_spinlock_mcs_unlock(&locks.queue, &node);
    else if (variant == RWLOCK && reading)
        taking ? ck_rwlock_read_lock(&locks.rwlock) : ck_rwlock_read_unlock(&locks.rwlock);
    else if (variant == RWLOCK)
        taking ? ck_rwlock_write_lock(&locks.rwlock) : ck_rwlock_write_unlock(&locks.rwlock);
    else if (reading)
        taking ? ck_pflock_read_lock(&locks.phase_fair) : ck_pflock_read_unlock(&locks.phase_fair);
    else
        taking ? ck_pflock_write_lock(&locks.phase_fair)
               : ck_pflock_write_unlock(&locks.phase_fair);
    return 0;
}

DEFINE_RUN(run_swap, SWAP)
DEFINE_RUN(run_back_off, BACK_OFF)
DEFINE_RUN(run_ticket, TICKET)
DEFINE_RUN(run_mcs, MCS)
DEFINE_RUN(run_rwlock, RWLOCK)
DEFINE_RUN(run_phase_fair, PHASE_FAIR)

const struct contestant ck_contestants[] = {
    {"ck swap", EXCLUSIVE, .run = run_swap},
    {"ck swap, back-off", EXCLUSIVE, .run = run_back_off},
    {"ck ticket", EXCLUSIVE, .run = run_ticket},
    {"ck mcs", EXCLUSIVE, .run = run_mcs},
    {"ck rwlock", READ_WRITE, .run = run_rwlock},
    {"ck pflock", READ_WRITE, .run = run_phase_fair},
    {.run = NULL},
};
