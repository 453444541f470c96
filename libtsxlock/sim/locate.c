/* Addresses as source lines and variable names, from the running program's debug information. */
#include <dlfcn.h>
#include <unistd.h>

#include "machine.h"

static const char *file_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash != NULL ? slash + 1 : path;
}

#ifdef TSX_SIM_HAVE_LIBDW
#include <dwarf.h>
#include <elfutils/libdwfl.h>

/* Only what is in the files themselves: the standard search may ask a server. */
static int find_no_debug_file(Dwfl_Module *module, void **data, const char *name, Dwarf_Addr base,
                              const char *path, const char *link, GElf_Word sum, char **found)
{
    (void)module, (void)data, (void)name, (void)base, (void)path, (void)link, (void)sum,
        (void)found;
    return -1;
}

static Dwfl_Module *module_of(const void *address)
{
    static const Dwfl_Callbacks callbacks = {.find_elf = dwfl_linux_proc_find_elf,
                                             .find_debuginfo = find_no_debug_file};
    static Dwfl *modules;
    if (modules == NULL && (modules = dwfl_begin(&callbacks)) != NULL) {
        dwfl_linux_proc_report(modules, getpid());
        dwfl_report_end(modules, NULL, NULL);
    }
    return modules != NULL ? dwfl_addrmodule(modules, (uintptr_t)address) : NULL;
}

/* The innermost function, even if it was inlined. */
static const char *function_at(Dwfl_Module *module, Dwarf_Addr address)
{
    Dwarf_Addr bias;
    Dwarf_Die *unit = dwfl_module_addrdie(module, address, &bias);
    Dwarf_Die *scopes = NULL;
    const char *name = NULL;
    int count = unit != NULL ? dwarf_getscopes(unit, address - bias, &scopes) : 0;
    for (int i = 0; i < count && name == NULL; i++) {
        int tag = dwarf_tag(&scopes[i]);
        if (tag == DW_TAG_subprogram || tag == DW_TAG_inlined_subroutine)
            name = dwarf_diename(&scopes[i]);
    }
    free(scopes);
    return name != NULL ? name : dwfl_module_addrname(module, address);
}

static bool find_line(const char *instruction, char *text, size_t size)
{
    Dwfl_Module *module = module_of(instruction);
    Dwfl_Line *entry = module != NULL ? dwfl_module_getsrc(module, (uintptr_t)instruction) : NULL;
    int line;
    const char *path = entry != NULL ? dwfl_lineinfo(entry, NULL, &line, NULL, NULL, NULL) : NULL;
    if (path == NULL)
        return false;
    const char *function = function_at(module, (uintptr_t)instruction);
    snprintf(text, size, "%s:%d (%s)", file_name(path), line, function != NULL ? function : "?");
    return true;
}

static const char *find_variable(const void *address, size_t *offset)
{
    extern const char __executable_start[];
    /* Zeroed variables may lie past the mapping by which libdw knows the program. */
    Dwfl_Module *module = module_of(__executable_start);
    GElf_Off from_start = 0;
    GElf_Sym symbol;
    const char *name = module == NULL
                           ? NULL
                           : dwfl_module_addrinfo(module, (uintptr_t)address, &from_start, &symbol,
                                                  NULL, NULL, NULL);
    *offset = from_start;
    return name != NULL && from_start < symbol.st_size ? name : NULL;
}

#else

#define find_line(instruction, text, size) false
#define find_variable(address, offset) NULL

#endif

const char *tsx_sim_locate(const void *site, char *text, size_t size)
{
    const char *instruction = (const char *)site - 1;
    Dl_info module;
    if (find_line(instruction, text, size))
        return text;
    if (dladdr(instruction, &module) != 0)
        snprintf(text, size, "%s+%#tx", file_name(module.dli_fname),
                 instruction - (const char *)module.dli_fbase);
    else
        snprintf(text, size, "%p", site);
    return text;
}

const char *tsx_sim_name(const void *address, char *text, size_t size)
{
    uintptr_t in_regions = (uintptr_t)address - (uintptr_t)tsim.regions;
    size_t offset = 0;
    const char *name;
    Dl_info module;
    if (tsim_heap_owns(address))
        snprintf(text, size, "heap+%#tx", (const unsigned char *)address - tsim.heap);
    else if (tsim.regions != NULL && in_regions < REGIONS_SIZE)
        snprintf(text, size, "thread-%zu+%#zx", in_regions / REGION_SIZE, in_regions % REGION_SIZE);
    else if ((name = find_variable(address, &offset)) != NULL)
        snprintf(text, size, offset == 0 ? "%s" : "%s+%zu", name, offset);
    else if (dladdr(address, &module) != 0)
        snprintf(text, size, "%s+%#tx", file_name(module.dli_fname),
                 (const char *)address - (const char *)module.dli_fbase);
    else
        snprintf(text, size, "%p", address);
    return text;
}
