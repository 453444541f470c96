/* Arrays that grow. All zeroes is an empty one; free() its `items`.
 *
 *     ARRAY(uint32_t) pins = {0};
 *     if (!array_push(&pins, 7))
 *         return ENOMEM;
 */
#ifndef MODELS_COMMON_ARRAY_H
#define MODELS_COMMON_ARRAY_H

#include <stdbool.h>
#include <stddef.h>

#define ARRAY(type)             \
    struct {                    \
        typeof(type) *items;    \
        size_t count, capacity; \
    }

/* Makes room for `more` items. False if memory ran out, which leaves the array as it was. */
#define array_reserve(array, more)                                                             \
    ((array)->count + (more) <= (array)->capacity ||                                           \
     ((array)->items = array_grow((array)->items, &(array)->capacity, (array)->count + (more), \
                                  sizeof *(array)->items),                                     \
      (array)->count + (more) <= (array)->capacity))

#define array_push(array, item) \
    (array_reserve(array, 1) && ((array)->items[(array)->count++] = (item), true))

/* Returns the larger block, or `items` itself, with `*capacity` unchanged, if there is none. */
void *array_grow(void *items, size_t *capacity, size_t needed, size_t item_size);

#endif
