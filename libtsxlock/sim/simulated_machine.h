/* The calls of libtsxlock's machine.h, on the simulated machine. */
#ifndef TSXSIM_SIMULATED_MACHINE_H
#define TSXSIM_SIMULATED_MACHINE_H

#include "lock_support.h"

#define machine_begin tsx_sim_xbegin
#define machine_end tsx_sim_xend
#define machine_abort tsx_sim_xabort
#define machine_in_transaction() (tsx_sim_xtest() != 0)
#define machine_pause tsx_sim_pause
#define machine_label tsx_sim_label
#define machine_now tsx_sim_now
#define machine_sleep(word, expected, deadline) tsx_sim_sleep(word, expected, deadline, false)
#define machine_nap(word, expected, deadline) tsx_sim_sleep(word, expected, deadline, true)
#define machine_wake tsx_sim_wake
#define machine_thread_slot tsx_sim_thread_slot
#define machine_process_state(size)                                                         \
    __extension__({                                                                         \
        _Static_assert((size) <= TSX_SIM_STATE_SIZE, "the machine keeps too little state"); \
        tsx_sim_process_state();                                                            \
    })

static inline bool machine_features(uint32_t *ebx, uint32_t *edx)
{
    const uint32_t hle = 1U << 4;
    const uint32_t rtm = 1U << 11;
    *ebx = rtm | (tsx_sim_hle_elides() ? hle : 0);
    *edx = 0;
    return true;
}

static inline bool machine_hle_acquire(uint32_t *word, uint32_t expected, uint32_t desired)
{
    tsx_sim_xacquire();
    return __atomic_compare_exchange_n(word, &expected, desired, false, __ATOMIC_ACQUIRE,
                                       __ATOMIC_RELAXED);
}

static inline void machine_hle_release(uint32_t *word, uint32_t value)
{
    tsx_sim_xrelease();
    __atomic_store_n(word, value, __ATOMIC_RELEASE);
}

static inline bool machine_hle_status(uint32_t *status)
{
    *status = tsx_sim_hle_status();
    return true;
}

#endif
