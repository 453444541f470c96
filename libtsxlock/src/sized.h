/* Public structures start with their size, as the caller's headers may be older or newer. */
#ifndef TSXLOCK_SIZED_H
#define TSXLOCK_SIZED_H

#include <stddef.h>
#include <string.h>

/* The size of a structure's first version, given that version's last member. No version may end
 * in padding: a member that was added there would not change the size. */
#define SIZE_THROUGH(type, member) (offsetof(type, member) + sizeof(((type *)0)->member))

/* Copies the members that both versions have, other than the size. */
static inline void copy_sized(void *to, const void *from)
{
    size_t to_size = *(const size_t *)to;
    size_t from_size = *(const size_t *)from;
    size_t size = to_size < from_size ? to_size : from_size;
    memcpy((size_t *)to + 1, (const size_t *)from + 1, size - sizeof(size_t));
}

#endif
