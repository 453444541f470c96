#include "route.h"

#include "entries.h"

enum {
    WAYS = 4
};

uintptr_t unloadings;

struct route *routes_for(const struct record_sheet *sheet)
{
    static struct route *routes[RECORD_SHEETS];
    struct route **own = &routes[sheet - preload.record->sheets];
    return *own = *own ?: map_memory(ROUTES * sizeof **own, PROT_READ | PROT_WRITE);
}

/* Where the stack ends early, its last call is repeated. A deeper one than a route has room for is
 * taken anew each time. */
static void learn_route(struct route *route, const struct tsx_caller *caller)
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

/* Stacks that differ only further out have the same first choice. */
struct route *find_route(struct route *first_choice, const struct tsx_caller *caller)
{
    size_t first = (size_t)(first_choice - self.routes);
    struct route *chosen = NULL;
    for (size_t way = 0; way < WAYS && !chosen; way++) {
        struct route *route = &self.routes[first ^ way];
        if (is_on_route(route, caller))
            return route;
        chosen = route->stack_pointer == 0 ? route : NULL;
    }
    chosen = chosen ?: &self.routes[first ^ draw(WAYS)];
    learn_route(chosen, caller);
    return chosen;
}

void aim_route(struct route *route, uint32_t group, enum call_kind call)
{
    route->counter = counter_for(site_key(stack_id(route->stack), group, call));
    route->label = route->counter->label;
}
