/* What the files that carry out --lock share. calls.h has what they offer. */
#ifndef TSXLOCK_PRELOAD_SWAP_H
#define TSXLOCK_PRELOAD_SWAP_H

#include "calls.h"
#include "exemption.h"
#include "libtsxlock/internal/posix.h"

/* swap_spin.c: a spin lock is too small for one of ours, so a mutex in a pool stands for it. */

/* Without room, the lock stays as glibc set it up. */
int spin_adopt(void *lock);

/* For a lock that is not exempt. */
int spin_destroy(void *lock);
pthread_mutex_t *spin_mutex(const void *lock);

/* swap_condition.c */
void swap_conditions_start(void);

#endif
