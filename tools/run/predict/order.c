#include "order.h"

#include "tools/common/lasting.h"

struct successor {
    struct node *node;
    struct successor *next;
};

struct node {
    struct successor *successors;
    uint64_t search; /* the last that reached it */
    struct node *next_to_visit;
};

struct order {
    struct node *nodes;
    uint64_t searches;
};

struct order *order_open(uint32_t count)
{
    struct order *order = lasting_array(1, sizeof *order);
    order->nodes = lasting_array(count, sizeof *order->nodes);
    return order;
}

static bool leads_to(struct order *order, struct node *start, const struct node *goal)
{
    start->search = ++order->searches;
    start->next_to_visit = NULL;
    for (struct node *node = start; node != NULL; node = node->next_to_visit) {
        for (const struct successor *each = node->successors; each != NULL; each = each->next) {
            if (each->node->search == order->searches)
                continue;
            each->node->search = order->searches;
            each->node->next_to_visit = node->next_to_visit;
            node->next_to_visit = each->node;
        }
    }
    return goal->search == order->searches;
}

bool order_add(struct order *order, uint32_t first, uint32_t second)
{
    struct node *earlier = &order->nodes[first], *later = &order->nodes[second];
    for (const struct successor *each = earlier->successors; each != NULL; each = each->next) {
        if (each->node == later)
            return true;
    }
    if (leads_to(order, later, earlier))
        return false;
    struct successor *added = lasting_array(1, sizeof *added);
    *added = (struct successor){later, earlier->successors};
    earlier->successors = added;
    return true;
}
