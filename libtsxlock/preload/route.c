#include "route.h"

#include "entries.h"

uintptr_t unloadings;

struct route *routes_for(const struct record_sheet *sheet)
{
    static struct route routes[RECORD_SHEETS][ROUTES];
    return routes[sheet - preload.record->sheets];
}

/* Where the stack ends early, its last call is repeated. A deeper one than a route has room for is
 * taken anew each time. */
void learn_route(struct route *route, const struct tsx_caller *caller)
{
    struct tsx_caller outer = *caller;
    struct tsx_stack *stack = tsx_stack_take(outer, 1);
    route->stack_pointer = route->label = 0;
    struct tsx_caller last = outer;
    bool goes_on = stack != NULL;
    for (uint32_t depth = 0; depth < SHALLOW_DEPTH || (goes_on && depth < preload.settings.depth);
         depth++) {
        if (depth > 0 && goes_on && (goes_on = tsx_stack_step(&stack, &outer)))
            last = outer;
        if (depth < SHALLOW_DEPTH) {
            route->heights[depth] = (uint32_t)(last.stack_pointer - caller->stack_pointer);
            route->returns[depth] = last.address;
        }
    }
    route->stack = stack;
    if (preload.settings.depth == SHALLOW_DEPTH)
        route->stack_pointer = caller->stack_pointer + load_relaxed(&unloadings);
}

void aim_route(struct route *route, uint32_t group, enum call_kind call)
{
    route->counter = counter_for(site_key(stack_id(route->stack), group, call));
    route->label = route->counter->label;
}
