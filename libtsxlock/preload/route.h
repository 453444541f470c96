/* From a lock call to its counter. Taking the call's stack is the slowest part of that, so a thread
 * remembers its latest *routes*: where on its stack each return address lay, and what they led to.
 * A call from the same stack pointer then only has to find the same addresses there. */
#ifndef TSXLOCK_PRELOAD_ROUTE_H
#define TSXLOCK_PRELOAD_ROUTE_H

#include "groups.h"
#include "sheet.h"

enum {
    ROUTES = 256, /* of each thread */
};

struct route {
    TSX_OWN_LINE uintptr_t stack_pointer; /* plus `unloadings` as it was; 0 if it is unused */
    uint64_t label;
    struct record_counter *counter;
    struct tsx_stack *stack;
    uint32_t heights[SHALLOW_DEPTH]; /* of the frames' tops above the stack pointer */
    const void *returns[SHALLOW_DEPTH];
};

#pragma GCC visibility push(hidden)

/* Counts the calls of dlclose(), above the bits of an address. */
extern uintptr_t unloadings;
#define ONE_UNLOADING ((uintptr_t)1 << 48)

/* Those that go with a sheet. They hold this process's addresses, so they are not in the record.
 * Returns NULL if memory is short. */
struct route *routes_for(const struct record_sheet *sheet);

struct route *find_route(struct route *first_choice, const struct tsx_caller *caller);
void aim_route(struct route *route, uint32_t group, enum call_kind call);

#pragma GCC visibility pop

/* It stops at the first difference, and so reads only frames that are there. */
static ALWAYS_INLINE bool is_on_route(const struct route *route, const struct tsx_caller *caller)
{
    if (route->stack_pointer != caller->stack_pointer + load_relaxed(&unloadings) ||
        route->returns[0] != caller->address)
        return false;
#pragma GCC unroll 8
    for (int i = 1; i < SHALLOW_DEPTH; i++) {
        if (((const void *const *)(caller->stack_pointer + route->heights[i]))[-1] !=
            route->returns[i])
            return false;
    }
    return true;
}

/* It lasts until the thread asks for another. */
static ALWAYS_INLINE const struct route *route_of(struct object object, enum call_kind call,
                                                  const struct tsx_caller *caller)
{
    uint32_t group = group_of(object, caller);
    uint32_t hash = scatter((uintptr_t)caller->address + 2 * caller->stack_pointer);
    struct route *route = &self.routes[index_below(hash, ROUTES)];
    if (unlikely(!is_on_route(route, caller)))
        route = find_route(route, caller);
    if (unlikely((uint16_t)(route->label >> SITE_BITS) != site_key(0, group, call)) ||
        unlikely(route->counter->label != route->label))
        aim_route(route, group, call);
    return route;
}

_Static_assert(2 * CALL_KINDS * RECORD_GROUPS == 1 << 16,
               "route_of() takes 16 bits of a site's key");

#endif
