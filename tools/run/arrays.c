/* One stack that sets up or first uses several static locks is probably indexing an array. It is
 * taken for one if they lie at multiples of a distance that has room for a lock. */
#include "arrays.h"

#include <pthread.h>

#include "tools/common/lasting.h"

enum {
    LEAST_ELEMENTS = 3, /* any two are evenly spaced */
};

struct extent {
    enum object_kind kind;
    location_t lowest, highest;
    uint64_t stride; /* divides every distance between the elements */
    size_t elements;
};

static uint64_t common_divisor(uint64_t a, uint64_t b)
{
    while (b != 0) {
        const uint64_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

static void extend(struct extent *extent, location_t location)
{
    if (extent->elements++ == 0)
        extent->lowest = extent->highest = location;
    const bool is_lower = location < extent->lowest;
    extent->stride = common_divisor(extent->stride, is_lower ? extent->lowest - location
                                                             : location - extent->lowest);
    if (is_lower)
        extent->lowest = location;
    if (location > extent->highest)
        extent->highest = location;
}

static bool is_array(const struct extent *extent)
{
    const size_t least =
        extent->kind == KIND_SPIN ? sizeof(pthread_spinlock_t) : sizeof(pthread_mutex_t);
    return extent->elements >= LEAST_ELEMENTS && extent->stride >= least &&
           location_module(extent->lowest) == location_module(extent->highest);
}

static bool has_element(const struct extent *array, enum object_kind kind, location_t location)
{
    return kind == array->kind && location >= array->lowest && location <= array->highest &&
           (location - array->lowest) % array->stride == 0;
}

/* A group's own objects, if they are static and have no name. Otherwise it has no elements. */
static struct extent unnamed_objects(const struct record *record, struct names *names, uint32_t id)
{
    const uint64_t key = record->group_keys[id];
    struct extent own = {.kind = group_kind(key)};
    if (group_origin(key) == ORIGIN_VARIABLE) {
        extend(&own, group_where(key));
    } else if (group_origin(key) == ORIGIN_STATICS && record->groups[id].highest != 0) {
        extend(&own, record->groups[id].lowest);
        extend(&own, record->groups[id].highest);
    }
    if (own.elements > 0 && names_variable(names, own.lowest, &(size_t){0}) != NULL)
        own.elements = 0;
    return own;
}

static bool overlap(const struct extent *a, const struct extent *b)
{
    return a->kind == b->kind && a->lowest <= b->highest && b->lowest <= a->highest;
}

/* Several stacks may each have met a part of one array. Moves the whole arrays to the front, and
 * returns how many there are. */
static size_t join_parts(struct extent *parts)
{
    size_t count = 0;
    for (size_t id = 0; id < RECORD_GROUPS; id++) {
        struct extent array = parts[id];
        if (!is_array(&array))
            continue;
        for (size_t i = count; i-- > 0;) {
            if (!overlap(&array, &parts[i]))
                continue;
            array.stride = common_divisor(array.stride, parts[i].stride);
            extend(&array, parts[i].lowest);
            extend(&array, parts[i].highest);
            parts[i] = parts[--count];
        }
        parts[count++] = array;
    }
    return count;
}

const location_t *find_arrays(const struct record *record, struct names *names)
{
    struct extent *own = lasting_array(RECORD_GROUPS, sizeof *own);
    struct extent *arrays = lasting_array(RECORD_GROUPS, sizeof *arrays);
    for (uint32_t id = 1; id < RECORD_GROUPS; id++) {
        own[id] = unnamed_objects(record, names, id);
        if (own[id].elements == 0)
            continue;
        const bool is_single = group_origin(record->group_keys[id]) == ORIGIN_VARIABLE;
        const uint32_t statics = is_single ? record->groups[id].statics % RECORD_GROUPS : id;
        if (statics == 0)
            continue;
        arrays[statics].kind = own[id].kind;
        extend(&arrays[statics], own[id].lowest);
        if (!is_single)
            extend(&arrays[statics], own[id].highest);
    }

    const size_t count = join_parts(arrays);
    location_t *starts = lasting_array(RECORD_GROUPS, sizeof *starts);
    for (uint32_t id = 1; id < RECORD_GROUPS; id++)
        for (size_t i = 0; own[id].elements > 0 && i < count; i++)
            if (has_element(&arrays[i], own[id].kind, own[id].lowest) &&
                has_element(&arrays[i], own[id].kind, own[id].highest))
                starts[id] = arrays[i].lowest;
    return starts;
}
