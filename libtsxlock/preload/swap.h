/* What the files that carry out --lock share. calls.h has what they offer. */
#ifndef TSXLOCK_PRELOAD_SWAP_H
#define TSXLOCK_PRELOAD_SWAP_H

#include "calls.h"
#include "libtsxlock/internal/basics.h"
#include "libtsxlock/internal/posix.h"

/* swap_spin.c: a spin lock is too small for one of ours, so a mutex in a pool stands for it. */

/* Without room, the lock stays as glibc set it up. */
int spin_adopt(void *lock);
int spin_destroy(void *lock);

/* Returns NULL for a lock that stays with glibc. */
pthread_mutex_t *spin_mutex(const void *lock);

/* swap_condition.c */
void swap_conditions_start(void);
bool is_shared_condition(const pthread_cond_t *condition);

#endif
