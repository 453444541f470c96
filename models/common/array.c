#include "common/array.h"

#include <stdlib.h>

void *array_grow(void *items, size_t *capacity, size_t needed, size_t item_size)
{
    size_t wanted = needed > 2 * *capacity ? needed : 2 * *capacity;
    void *larger = reallocarray(items, wanted, item_size);
    if (larger == NULL)
        return items;
    *capacity = wanted;
    return larger;
}
