#include "libtsxsim/internal/replay.h"

#include "machine.h"

void tsx_sim_replay_at(const void *site)
{
    tsim_self->call = (struct call){.site = site};
}

void tsx_sim_replay_access(const void *address, size_t size, bool write)
{
    tsim_access(tsim_self, address, size, (tsx_sim_access_t){tsim_self->call.site, write});
}

void tsx_sim_replay_abort(tsx_sim_cause_t cause)
{
    if (tsim_self->transaction.depth > 0)
        tsim_abort(tsim_self, cause, 0);
}

uint64_t tsx_sim_replay_clock(void)
{
    return tsim_self->clock;
}
