#include "core/sized.h"

#include <string.h>

bool sized_copy(void *to, size_t to_size, const void *from)
{
    size_t size = *(const size_t *)from;
    for (size_t offset = to_size; offset < size; offset++) {
        if (((const char *)from)[offset] != 0)
            return false;
    }
    memset(to, 0, to_size);
    memcpy(to, from, size < to_size ? size : to_size);
    *(size_t *)to = to_size;
    return size > sizeof size;
}

void sized_return(void *to, const void *from, size_t from_size)
{
    size_t size = *(size_t *)to;
    memcpy(to, from, size < from_size ? size : from_size);
    *(size_t *)to = size;
}
