/* For running a trace on the machine, in place of the code that was traced. Not installed.
 *
 * The caller is compiled with no hooks, so its own accesses take no time and are not undone. It is
 * also assembled as part of the runtime, so that its calls are not blamed for anything.
 */
#ifndef TSXSIM_REPLAY_H
#define TSXSIM_REPLAY_H

#include <tsxlock/sim.h>

/* Lays all that the calling thread does from now on to a site, which need not be an address of
 * code. Conflicts and abort sites give it back. */
void tsx_sim_replay_at(const void *site);

/* Has the effects of an access, but leaves the memory as it is. */
void tsx_sim_replay_access(const void *address, size_t size, bool write);

/* A page fault, or an instruction that aborts. Outside a transaction it does nothing. */
void tsx_sim_replay_abort(tsx_sim_cause_t cause);

/* The calling thread's cycles, at no cost. */
uint64_t tsx_sim_replay_clock(void);

#endif
