/* A profile of a program's locks, by class and by call site.
 *
 * Most programs need nothing from this header: link tsxlock::profile (or -ltsxlock-profile), and
 * run with TSXLOCK_PROFILE=FILE to have the profile written at exit. These calls are for a program
 * that profiles one phase, or that never exits:
 *
 *     tsx_profile_start();
 *     serve_requests();
 *     int error = tsx_profile_write("locks.json");
 *
 * Any thread may call them, but not from a signal handler.
 */
#ifndef TSXLOCK_PROFILE_H
#define TSXLOCK_PROFILE_H

#ifdef __cplusplus
extern "C" {
#endif

/* Starts counting, unless that has begun already. It takes the place of any tsx_observe(). */
void tsx_profile_start(void);

/* Replaces the file with all that was counted so far; counting goes on. Returns 0, or an errno
 * value: ENODATA if counting never started. */
int tsx_profile_write(const char *path);

#ifdef __cplusplus
}
#endif

#endif
