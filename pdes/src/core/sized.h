/* Public structures that start with their size, to and from a caller of another version. */
#ifndef PDES_CORE_SIZED_H
#define PDES_CORE_SIZED_H

#include <stdbool.h>
#include <stddef.h>

/* Copies the caller's structure into ours, with zeroes for what it lacks. Returns false if it has
 * no size, or sets something that ours lacks. */
bool sized_copy(void *to, size_t to_size, const void *from);

/* Copies as much of our structure as the caller's has room for. */
void sized_return(void *to, const void *from, size_t from_size);

#endif
