#include "groups.h"

#include "entries.h"

enum {
    /* Static objects that one stack may bring, each with a group of its own. Any more are probably
     * an array. */
    MOST_VARIABLES = 16,
};

uint64_t group_table[GROUP_TABLE_SIZE];

static bool is_in(const uint64_t *cell, struct object object)
{
    return (load_relaxed(cell) ^ make_cell(object, 0)) < RECORD_GROUPS;
}

/* The one that has the object, or else the one to use. */
static uint64_t *cell_of(struct object object)
{
    uint32_t index = first_cell_of(object.address);
    uint64_t *first = &group_table[index], *second = &group_table[index ^ 1];
    bool has_room = load_relaxed(first) == 0 || is_in(first, object);
    return is_in(second, object) || (!has_room && load_relaxed(second) == 0) ? second : first;
}

static uint32_t add_group(enum object_kind kind, enum origin origin, uint64_t where)
{
    return add_entry(preload.record->group_keys, RECORD_GROUPS, group_key(kind, origin, where));
}

static void widen(struct record_group *statics, location_t location)
{
    location_t seen;
    while (location > (seen = load_relaxed(&statics->highest)))
        replace_relaxed(&statics->highest, seen, location);
    while ((seen = load_relaxed(&statics->lowest)) == 0 || location < seen)
        replace_relaxed(&statics->lowest, seen, location);
}

static uint32_t choose_static_group(enum object_kind kind, location_t location, uint32_t stack)
{
    struct record *record = preload.record;
    uint32_t variable =
        find_entry(record->group_keys, RECORD_GROUPS, group_key(kind, ORIGIN_VARIABLE, location));
    if (variable != 0)
        return variable;
    uint32_t id = add_group(kind, ORIGIN_STATICS, stack);
    struct record_group *statics = &record->groups[id];
    if (load_relaxed(&statics->variables) >= MOST_VARIABLES) {
        widen(statics, location);
        return id;
    }
    add_relaxed(&statics->variables, 1);
    variable = add_group(kind, ORIGIN_VARIABLE, location);
    store_relaxed(&record->groups[variable].statics, id);
    return variable;
}

static void set_flag(bool *flag, bool value)
{
    if (value && !load_relaxed(flag))
        store_relaxed(flag, true);
}

static void count_object(struct record_group *group, struct object object)
{
    bool swapped = is_swapped(object);
    add_relaxed(&group->objects, 1);
    set_flag(&group->swapped, swapped);
    set_flag(&group->on_glibc, !swapped);
    set_flag(&group->crosses_processes, object.exemption == EXEMPT_SHARED);
    if (preload.swaps && !swapped)
        add_relaxed(&preload.record->exempt[object.exemption], 1);
}

/* Threads that first use an object together may each give it a group. Any will do. */
static uint32_t assign_group(struct object object, enum origin origin,
                             const struct tsx_caller *caller)
{
    uint32_t stack = stack_id(tsx_stack_take(*caller, SHALLOW_DEPTH));
    location_t location = locate(object.address);
    uint32_t group = location != 0 ? choose_static_group(object.kind, location, stack)
                                   : add_group(object.kind, origin, stack);
    count_object(&preload.record->groups[group], object);

    uint32_t *tag = tag_of(object);
    if (tag)
        store_relaxed(tag, make_tag(group));
    else
        store_relaxed(cell_of(object), make_cell(object, group));
    return group;
}

void add_to_group(struct object object, const struct tsx_caller *caller)
{
    assign_group(object, ORIGIN_CREATED, caller);
}

uint32_t search_for_group(struct object object, const struct tsx_caller *caller)
{
    if (!tag_of(object) && is_in(cell_of(object), object))
        return load_relaxed(cell_of(object)) % RECORD_GROUPS;
    return assign_group(object, ORIGIN_FIRST_USED, caller);
}

void remove_from_group(struct object object)
{
    if (!tag_of(object) && is_in(cell_of(object), object))
        store_relaxed(cell_of(object), 0);
}
