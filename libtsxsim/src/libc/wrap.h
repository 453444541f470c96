/* The linker sends a simulated program's calls of NAME to __wrap_NAME. The build finds the names
 * by the macros that begin lines in this directory, and within libtsxsim makes NAME mean libc's own
 * function. Outside a machine every wrapper just calls that. */
#ifndef TSXSIM_WRAP_H
#define TSXSIM_WRAP_H

#include <errno.h>
#include <time.h>

#include "access.h"
#include "libtsxsim/internal/lock_support.h"

/* Begins a definition, which must agree with libc's prototype. */
#define WRAP(name, type, ...)       \
    __typeof__(name) __wrap_##name; \
    type __wrap_##name(__VA_ARGS__)

/* Declares `self`, or else returns what the native call does. */
#define SELF_OR_RETURN(call)         \
    struct thread *self = tsim_self; \
    if (self == NULL)                \
    return call

/* A simulated thread's own copy of a _Thread_local variable. Used by name, that is the host's. */
#define LOCAL(thread, variable)                                    \
    (*(__typeof__(&(variable)))((char *)(thread)->thread_pointer + \
                                ((char *)&(variable) - (char *)__builtin_thread_pointer())))

/* Fails as a system call does. */
static inline int tsim_fail(int error)
{
    errno = error;
    return -1;
}

/* time.c: the cycle at which a clock shows `time`; NEVER for NULL. Returns false if it is no time.
 * The clocks are decades apart, so a deadline tells which of them it is on. */
bool tsim_deadline(const struct timespec *time, uint64_t *cycle);
uint64_t tsim_cycle_at(clockid_t clock, const struct timespec *time); /* for a valid time */
bool tsim_timeout(const struct thread *self, const struct timespec *duration, uint64_t *cycle);

/* threads.c */
pid_t tsim_thread_id(const struct thread *thread);

/* cleanup.c: runs the caller's cleanup handlers and destructors, and ends it. */
_Noreturn void tsim_unwind(struct thread *self, void *result);

/* lock_library.c */
/* Takes the setting `pthread`. Returns NULL, or what would have been valid. */
const char *tsim_use_lock_library(const char *backend);
extern const struct tsx_sim_lock_library *tsim_lock_library; /* NULL without that setting */
/* Whether the calls on this object go to the library. */
bool tsim_mutex_is_handed_over(const pthread_mutex_t *mutex);
bool tsim_rwlock_is_handed_over(const pthread_rwlock_t *lock);
/* libc's own calls do not exclude the library's, so one mutex must not see both. */
bool tsim_mutex_was_served(pthread_mutex_t *mutex);
_Noreturn void tsim_refuse_shared_mutex(struct thread *self, const pthread_mutex_t *mutex,
                                        const void *site);

/* A call that the library is serving, as the program made it. */
struct errand {
    const void *site;
    void *lock;
    bool rwlock;
    const pthread_cond_t *condition;
};
void tsim_begin_errand(struct thread *self, struct errand errand);
int tsim_end_errand(struct thread *self, int result); /* returns `result` */
/* Once the machine has stopped: restates a wait within the library as the call that led to it. */
void tsim_restate_wait(struct thread *thread);

/* locks.c */
/* Called after tsim_lock_line() found the object taken. Returns 0 to try again, or an error. */
int tsim_await(struct thread *self, struct wait wait, const struct timespec *deadline);
void tsim_notify(struct thread *self, const void *channel, int count);
int tsim_mutex_lock(struct thread *self, pthread_mutex_t *mutex, const struct timespec *deadline,
                    const void *site);
/* No other thread runs between the release and the return. */
int tsim_mutex_unlock_to_sleep(struct thread *self, pthread_mutex_t *mutex, const void *site);

/* waits.c */
int tsim_signal_condition(struct thread *self, pthread_cond_t *condition, bool all,
                          const void *site);

#endif
