/* A depth-first topological sort, on a stack of its own: a chain may be millions of gates deep. */
#include "circuit/netlist.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    LOOP_NAMES_SHOWN = 6,
};

enum mark {
    UNSEEN,
    ON_STACK,
    LISTED,
};

struct frame {
    uint32_t signal;
    uint32_t pins_followed;
};

struct search {
    const struct netlist *netlist;
    pdes_text_t *text;
    uint8_t *marks;
    struct frame *stack;
    uint32_t depth;
    uint32_t *order;
    uint32_t listed;
};

/* Each signal on the stack drives the one below it, and `closer` drives the top one. */
static int refuse_loop(const struct search *search, uint32_t closer)
{
    const struct names *names = &search->netlist->names;
    char path[LOOP_NAMES_SHOWN * 48] = "";
    uint32_t length = 1;
    for (; search->stack[search->depth - length].signal != closer; length++) {
        size_t used = strlen(path);
        if (length < LOOP_NAMES_SHOWN)
            snprintf(path + used, sizeof path - used, " -> %.40s",
                     names_text(names, search->stack[search->depth - length].signal));
    }
    pdes_text_blame(search->text, search->netlist->signals.items[closer].line);
    const char *name = names_text(names, closer);
    return pdes_text_fail(search->text, "combinational loop of %u gate%s: %.40s%s%s -> %.40s",
                          length, length == 1 ? "" : "s", name, path,
                          length > LOOP_NAMES_SHOWN ? " -> ..." : "", name);
}

static void enter(struct search *search, uint32_t signal)
{
    if (search->marks[signal] == UNSEEN) {
        search->marks[signal] = ON_STACK;
        search->stack[search->depth++] = (struct frame){.signal = signal};
    }
}

static int list_cone(struct search *search, uint32_t root)
{
    const struct netlist *netlist = search->netlist;
    enter(search, root);
    while (search->depth > 0) {
        struct frame *frame = &search->stack[search->depth - 1];
        const struct signal *signal = &netlist->signals.items[frame->signal];
        if (signal->function.kind == GATE_FLIP_FLOP ||
            frame->pins_followed == signal->function.fan_in) {
            search->marks[frame->signal] = LISTED;
            search->order[search->listed++] = frame->signal;
            search->depth--;
            continue;
        }
        uint32_t driver = netlist->pins.items[signal->first_pin + frame->pins_followed++];
        if (search->marks[driver] == ON_STACK)
            return refuse_loop(search, driver);
        enter(search, driver);
    }
    return 0;
}

/* After each output come the cones of the flip-flops that it depends on, and last what no output
 * depends on. */
static int list_all(struct search *search)
{
    const struct netlist *netlist = search->netlist;
    size_t outputs = netlist->outputs.count;
    uint32_t followed = 0;
    int status = 0;
    for (size_t root = 0; root < outputs + netlist->signals.count && status == 0; root++) {
        status = list_cone(search, root < outputs ? netlist->outputs.items[root]
                                                  : (uint32_t)(root - outputs));
        for (; followed < search->listed && status == 0; followed++) {
            const struct signal *signal = &netlist->signals.items[search->order[followed]];
            if (signal->function.kind == GATE_FLIP_FLOP)
                status = list_cone(search, netlist->pins.items[signal->first_pin]);
        }
    }
    return status;
}

int netlist_sort(const struct netlist *netlist, pdes_text_t *text, uint32_t *order)
{
    struct search search = {
        .netlist = netlist,
        .text = text,
        .marks = calloc(netlist->signals.count, sizeof *search.marks),
        .stack = calloc(netlist->signals.count, sizeof *search.stack),
        .order = order,
    };
    int status = search.marks != NULL && search.stack != NULL ? list_all(&search) : ENOMEM;
    free(search.marks);
    free(search.stack);
    return status;
}
