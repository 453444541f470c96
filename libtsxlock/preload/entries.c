#include "entries.h"

#include <string.h>
#include <sys/stat.h>

#include "route.h"
#include "support/module.h"

enum {
    MOST_PROBES = 128,
    KNOWN_MODULES = 1024,
};

/* The cell that has the key, or else the empty one where it belongs, or else 0. */
static uint32_t probe(const uint64_t *keys, uint32_t size, uint64_t key)
{
    uint32_t id = index_below(scatter(key), size);
    for (int probes = 0; probes < MOST_PROBES; probes++, id = (id + 1) % size) {
        uint64_t found = load_relaxed(&keys[id]);
        if (id != 0 && (found == key || found == 0))
            return id;
    }
    return 0;
}

uint32_t find_entry(const uint64_t *keys, uint32_t size, uint64_t key)
{
    uint32_t id = probe(keys, size, key);
    return load_relaxed(&keys[id]) == key ? id : 0;
}

uint32_t add_entry(uint64_t *keys, uint32_t size, uint64_t key)
{
    for (;;) {
        uint32_t id = probe(keys, size, key);
        if (id == 0 || load_relaxed(&keys[id]) == key || replace_relaxed(&keys[id], 0, key))
            return id;
    }
}

/* The vDSO has a bare name, and no file. */
static void write_path(const char *name, char *path, size_t size)
{
    if (*name == '\0') {
        syscall(SYS_readlink, "/proc/thread-self/exe", path, size - 1);
        return;
    }
    if (*name != '/' && strchr(name, '/') && syscall(SYS_getcwd, path, size - 1) > 0)
        path[strlen(path)] = '/';
    strncat(path, name, size - 1 - strlen(path));
}

static uint32_t add_module(const char *name)
{
    int saved = errno;
    struct record_module module = {0};
    struct stat file;
    write_path(name, module.path, sizeof module.path);
    if (syscall(SYS_stat, module.path, &file) == 0) {
        module.size = (uint64_t)file.st_size;
        module.modified_ns =
            (uint64_t)file.st_mtim.tv_sec * 1000000000 + (uint64_t)file.st_mtim.tv_nsec;
    }
    errno = saved;

    uint64_t key = module.size ^ module.modified_ns;
    for (const char *next = module.path; *next; next++)
        key = key * 1000003 + (unsigned char)*next;
    uint32_t id = add_entry(preload.record->module_keys, RECORD_MODULES, key ?: 1);
    if (id != 0)
        preload.record->modules[id] = module; /* as any other writer would have it */
    return id;
}

/* A cache. Each is a module's start, which is on a page boundary, plus its id. */
static uintptr_t known_modules[KNOWN_MODULES];

location_t locate(const void *address)
{
    struct tsx_module module;
    if (!tsx_module_at(address, &module) || ((uintptr_t)address - module.bias) >> OFFSET_BITS != 0)
        return 0;
    uintptr_t start = module.start - module.start % RECORD_MODULES;
    uintptr_t *cell = &known_modules[index_below(scatter(start), KNOWN_MODULES)];
    uintptr_t id = load_relaxed(cell) - start;
    if (id >= RECORD_MODULES) {
        id = add_module(module.path);
        store_relaxed(cell, start + id);
    }
    return id != 0 ? make_location((uint32_t)id, (uintptr_t)address - module.bias) : 0;
}

uint32_t extend_stack(uint32_t inner, const void *return_address)
{
    location_t location = locate(return_address);
    if (location == 0)
        return inner;
    uint32_t id = add_entry(preload.record->stack_keys, RECORD_STACKS, stack_key(inner, location));
    if (id == 0)
        store_relaxed(&preload.record->short_of_stacks, true);
    return id ?: inner;
}

uint32_t mark_stack(struct tsx_stack *stack)
{
    if (tsx_stacks_ran_short())
        store_relaxed(&preload.record->short_of_stacks, true);
    if (!stack)
        return 0;

    /* From the inside out, one call at a time: recursion would take the program's stack. */
    uint32_t mark;
    while ((mark = load_relaxed(&stack->mark)) == 0) {
        struct tsx_stack *first = stack;
        while (first->inner && load_relaxed(&first->inner->mark) == 0)
            first = first->inner;
        uint32_t inner = first->inner ? load_relaxed(&first->inner->mark) % RECORD_STACKS : 0;
        store_relaxed(&first->mark, extend_stack(inner, first->address) | RECORD_STACKS);
    }
    return mark;
}

/* Another module may come to lie where this one did. */
EXPORTED int dlclose(void *handle)
{
    int result = next_calls()->dlclose(handle);
    for (size_t i = 0; i < KNOWN_MODULES; i++)
        store_relaxed(&known_modules[i], 0);
    tsx_stacks_forget_unloaded();
    add_relaxed(&unloadings, ONE_UNLOADING);
    return result;
}
