/* Addresses as source lines and variable names, for the machine's reports. */
#include <dlfcn.h>
#include <errno.h>
#include <inttypes.h>

#include "machine.h"
#include "support/debug_info.h"
#include "support/debug_name.h"
#include "support/module.h"

struct query {
    const void *address;
    char *text;
    size_t size;
    bool answered;
    bool settled; /* the answer is a line of the user's own */
};

static struct tsx_debug_info *debug_info(void)
{
    static struct tsx_debug_info *info;
    if (info == NULL)
        info = tsx_debug_open();
    return info;
}

static const char *file_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash != NULL ? slash + 1 : path;
}

static void write_offset(const struct query *query)
{
    struct tsx_module module;
    if (tsx_module_at(query->address, &module))
        snprintf(query->text, query->size, "%s+%#" PRIxPTR,
                 *module.path != '\0' ? file_name(module.path) : program_invocation_short_name,
                 (uintptr_t)query->address - module.bias);
    else
        snprintf(query->text, query->size, "%p", query->address);
}

static bool begins(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

/* The innermost frame, unless that was inlined from a library's header into one of the user's. */
static void write_frame(const struct tsx_frame *frame, void *context)
{
    struct query *query = context;
    bool own = tsx_debug_is_users(frame);
    if (query->settled || (query->answered && !own))
        return;
    query->answered = true;
    query->settled = own;
    if (frame->file == NULL)
        write_offset(query);
    else
        snprintf(query->text, query->size, "%s:%d (%s)", file_name(frame->file), frame->line,
                 frame->function != NULL ? frame->function : "?");
}

static void write_line(struct query *query)
{
    tsx_debug_frames(debug_info(), query->address, write_frame, query);
}

static void write_call(const struct query *query, const char *name)
{
    if (begins(name, "__wrap_"))
        name += strlen("__wrap_");
    if (begins(name, "tsx_sim_"))
        *query->text = '\0';
    else
        snprintf(query->text, query->size, "%s()", name);
}

static void write_outermost(const struct tsx_frame *frame, void *query)
{
    if (frame->function != NULL)
        write_call(query, frame->function);
}

/* A library's exported name is the one that the program used. */
static void write_function(struct query *query)
{
    Dl_info symbol;
    write_offset(query);
    if (dladdr(query->address, &symbol) != 0 && symbol.dli_saddr == query->address) {
        struct tsx_name name = {0};
        tsx_name_add_symbol(&name, symbol.dli_sname);
        write_call(query, name.text);
    } else {
        tsx_debug_frames(debug_info(), query->address, write_outermost, query);
    }
}

static void write_variable(struct query *query)
{
    size_t offset;
    const char *name = tsx_debug_variable(debug_info(), query->address, &offset);
    if (name == NULL)
        write_offset(query);
    else
        snprintf(query->text, query->size, offset == 0 ? "%s" : "%s+%zu", name, offset);
}

/* Off the machine: unlike ours, the calls that debug_info.c makes to libc reach the wrappers. */
static const char *ask(void (*answer)(struct query *), struct query query)
{
    struct thread *self = tsim_self;
    tsim_self = NULL;
    answer(&query);
    tsim_self = self;
    return query.text;
}

const char *tsx_sim_locate(const void *site, char *text, size_t size)
{
    return ask(write_line, (struct query){(const char *)site - 1, text, .size = size});
}

const char *tsim_name_function(const void *function, char *text, size_t size)
{
    *text = '\0';
    return function == NULL ? text
                            : ask(write_function, (struct query){function, text, .size = size});
}

const char *tsim_name_data(const void *address, struct allocation allocation, char *text,
                           size_t size)
{
    uintptr_t in_regions = (uintptr_t)address - (uintptr_t)tsim.regions;
    if (allocation.site != NULL) {
        char place[TSX_SIM_PLACE_SIZE];
        const char *function = strstr(tsx_sim_locate(allocation.site, place, sizeof place), " (");
        snprintf(text, size, "heap (%.*s)%+td", function != NULL ? (int)(function - place) : -1,
                 place, (const char *)address - (const char *)allocation.block);
    } else if (tsim_heap_owns(address)) {
        snprintf(text, size, "heap+%#tx", (const unsigned char *)address - tsim.heap);
    } else if (tsim.regions != NULL && tsim_is_on_stack(address)) {
        snprintf(text, size, "thread-%zu+%#zx", in_regions / REGION_SIZE, in_regions % REGION_SIZE);
    } else {
        ask(write_variable, (struct query){address, text, .size = size});
    }
    return text;
}

const char *tsx_sim_name(const void *address, char *text, size_t size)
{
    return tsim_name_data(address, tsim_heap_find(address), text, size);
}
