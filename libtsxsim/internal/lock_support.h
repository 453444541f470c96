/* What the machine does for libtsxlock alone. Not installed. */
#ifndef TSXSIM_LOCK_SUPPORT_H
#define TSXSIM_LOCK_SUPPORT_H

#include <pthread.h>

#include <tsxlock/sim.h>

/* Whether the HLE prefixes of the caller's machine elide. */
bool tsx_sim_hle_elides(void);

/* The status that the caller's last HLE abort would have had under RTM. */
uint32_t tsx_sim_hle_status(void);

/* Nanoseconds on a clock. */
uint64_t tsx_sim_now(clockid_t clock);

/* As tsx_sim_compute(), but by the clock, so that a busy sibling does not lengthen it. */
void tsx_sim_idle(uint64_t cycles);

/* If `*word` is `expected`, sleeps until a wake or the deadline. NULL is for ever. */
void tsx_sim_sleep(uint32_t *word, uint32_t expected, clockid_t clock,
                   const struct timespec *deadline);

/* Returns how many it woke. */
int tsx_sim_wake(uint32_t *word, int count);

/* A pointer of the calling thread's own, NULL at first. */
void **tsx_sim_thread_slot(void);

/* A number that no other thread has or will have, and whether that thread has ended. */
uint64_t tsx_sim_thread_serial(void);
bool tsx_sim_thread_has_ended(uint64_t serial);

/* As tsx_sim_label(), but NULL counts nowhere, and the second call brings back the program's own
 * label. Inside a transaction, whose abort would undo neither, they do nothing. */
void tsx_sim_borrow_label(const char *label);
void tsx_sim_restore_label(void);

/* One aligned block, which tsx_sim_run() zeroes. A whole program finds it as the
 * constructors of shared libraries left it. */
#define TSX_SIM_STATE_SIZE 32768
void *tsx_sim_process_state(void);

/* What takes over the program's pthread locks under TSXLOCK_SIM=pthread=BACKEND. Robust, priority
 * and process-shared ones stay with the machine. */
struct tsx_sim_lock_library {
    /* Called before the machine starts. Returns NULL, or what would have been valid. */
    const char *(*start)(const char *backend);
    /* Returns NULL if memory is short. */
    void *(*create_class)(const char *name);

    /* These are called off the machine. A thread is what its slot holds, or NULL for none. */
    bool (*has_used)(pthread_mutex_t *mutex);
    const void *(*holder)(void *lock, bool rwlock);
    bool (*awaits_signal)(const void *thread);
    void (*report)(FILE *out);

    /* The pthread calls, from the program's `site`. A NULL deadline is for ever. Each `init` comes
     * after libc's own. */
    int (*mutex_init)(pthread_mutex_t *mutex, const void *site);
    int (*mutex_destroy)(pthread_mutex_t *mutex);
    int (*mutex_trylock)(pthread_mutex_t *mutex, const void *site);
    int (*mutex_lock)(pthread_mutex_t *mutex, clockid_t clock, const struct timespec *deadline,
                      const void *site);
    int (*mutex_unlock)(pthread_mutex_t *mutex);
    int (*rwlock_init)(pthread_rwlock_t *lock, const void *site);
    int (*rwlock_destroy)(pthread_rwlock_t *lock);
    int (*rwlock_trylock)(pthread_rwlock_t *lock, bool write, const void *site);
    int (*rwlock_lock)(pthread_rwlock_t *lock, bool write, clockid_t clock,
                       const struct timespec *deadline, const void *site);
    int (*rwlock_unlock)(pthread_rwlock_t *lock);
    clockid_t (*cond_clock)(const pthread_cond_t *cond);
    int (*cond_wait)(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                     const struct timespec *deadline, const void *site);
    void (*cond_wake)(pthread_cond_t *cond, bool all);
};

/* libtsxlock defines it. */
extern const struct tsx_sim_lock_library tsx_sim_lock_library;

/* The class for a pthread lock: that of its variable, else of the line `creator` that initialized
 * it (which may be NULL), else of its memory. Returns NULL if create_class() does. */
#define TSX_SIM_CLASS_NAME_SIZE 64
void *tsx_sim_lock_class(const void *lock, const void *creator);

#endif
