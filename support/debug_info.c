#include "support/debug_info.h"

#include <link.h>
#include <string.h>

#ifdef TSX_HAVE_LIBDW

#include <dlfcn.h>
#include <dwarf.h>
#include <elfutils/libdwfl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* Not libdw's standard search for debug files: that may ask a server, while the program exits. */
static const Dwfl_Callbacks callbacks = {
    .find_elf = dwfl_linux_proc_find_elf,
    .find_debuginfo = dwfl_build_id_find_debuginfo,
};

/* Through the calling thread: the process has no memory map once its first thread has ended. */
struct tsx_debug_info *tsx_debug_open(void)
{
    Dwfl *process = dwfl_begin(&callbacks);
    if (process != NULL && (dwfl_linux_proc_report(process, gettid()) != 0 ||
                            dwfl_report_end(process, NULL, NULL) != 0)) {
        dwfl_end(process);
        return NULL;
    }
    return (struct tsx_debug_info *)process;
}

void tsx_debug_close(struct tsx_debug_info *info)
{
    dwfl_end((Dwfl *)info);
}

/* libdw's own look-up needs .debug_aranges, which Clang does not write. */
static Dwarf_Die *find_unit(Dwfl_Module *module, Dwarf_Addr address, Dwarf_Addr *bias)
{
    Dwarf_Die *unit = dwfl_module_addrdie(module, address, bias);
    if (unit != NULL && dwarf_haspc(unit, address - *bias) > 0)
        return unit;
    unit = NULL;
    while ((unit = dwfl_module_nextcu(module, unit, bias)) != NULL)
        if (dwarf_haspc(unit, address - *bias) > 0)
            break;
    return unit;
}

/* A last resort, since libdw reads the whole table of symbols each time. */
static const char *find_symbol(Dwfl_Module *module, Dwarf_Addr address)
{
    return module == NULL ? NULL : dwfl_module_addrname(module, address);
}

static Dwarf_Word number_attribute(Dwarf_Die *scope, unsigned name)
{
    Dwarf_Attribute attribute;
    Dwarf_Word number;
    return dwarf_formudata(dwarf_attr(scope, name, &attribute), &number) == 0 ? number : 0;
}

/* A relative name starts from the directory in which the unit was compiled. */
static void visit_frame(Dwarf_Die *unit, struct tsx_frame frame, tsx_frame_visitor *visit,
                        void *context)
{
    Dwarf_Attribute attribute;
    const char *folder = dwarf_formstring(dwarf_attr(unit, DW_AT_comp_dir, &attribute));
    char path[2 * PATH_MAX];
    if (frame.file != NULL && *frame.file != '/' && folder != NULL && *folder == '/') {
        (void)snprintf(path, sizeof path, "%s/%s", folder, frame.file);
        frame.file = path;
    }
    visit(&frame, context);
}

void tsx_debug_frames(struct tsx_debug_info *info, const void *address, tsx_frame_visitor *visit,
                      void *context)
{
    Dwarf_Addr at = (uintptr_t)address;
    Dwarf_Addr bias;
    Dwfl_Module *module = info == NULL ? NULL : dwfl_addrmodule((Dwfl *)info, at);
    Dwarf_Die *unit = module == NULL ? NULL : find_unit(module, at, &bias);
    Dwarf_Line *row = unit == NULL ? NULL : dwarf_getsrc_die(unit, at - bias);
    Dwarf_Files *files;
    struct tsx_frame frame = {0};
    if (row == NULL || dwarf_lineno(row, &frame.line) != 0 ||
        dwarf_getsrcfiles(unit, &files, NULL) != 0) {
        visit(&(struct tsx_frame){.function = find_symbol(module, at)}, context);
        return;
    }
    frame.file = dwarf_linesrc(row, NULL, NULL);

    /* The first call follows inlined code to its definition; the second, to where it was put. */
    Dwarf_Die *innermost = NULL;
    Dwarf_Die *scopes = NULL;
    int count = dwarf_getscopes(unit, at - bias, &innermost);
    if (count > 0)
        count = dwarf_getscopes_die(innermost, &scopes);
    int i = 0;
    for (; i < count && dwarf_tag(&scopes[i]) != DW_TAG_subprogram; i++) {
        if (dwarf_tag(&scopes[i]) != DW_TAG_inlined_subroutine)
            continue;
        frame.function = dwarf_diename(&scopes[i]);
        visit_frame(unit, frame, visit, context);
        frame.file =
            dwarf_filesrc(files, number_attribute(&scopes[i], DW_AT_call_file), NULL, NULL);
        frame.line = (int)number_attribute(&scopes[i], DW_AT_call_line);
    }
    frame.function = (i < count ? dwarf_diename(&scopes[i]) : NULL) ?: find_symbol(module, at);
    visit_frame(unit, frame, visit, context);
    free(scopes);
    free(innermost);
}

const char *tsx_debug_variable(struct tsx_debug_info *info, const void *address, size_t *offset)
{
    /* libdw knows a module by its mapped file, and zeroed variables may lie past its end. */
    Dl_info owner;
    if (info == NULL || dladdr(address, &owner) == 0)
        return NULL;
    Dwfl_Module *module = dwfl_addrmodule((Dwfl *)info, (uintptr_t)owner.dli_fbase);
    GElf_Off into;
    GElf_Sym symbol;
    const char *name = module == NULL ? NULL
                                      : dwfl_module_addrinfo(module, (uintptr_t)address, &into,
                                                             &symbol, NULL, NULL, NULL);
    if (name == NULL || into >= symbol.st_size)
        return NULL;
    *offset = into;
    return name;
}

#else

struct tsx_debug_info *tsx_debug_open(void)
{
    return NULL;
}

void tsx_debug_close(struct tsx_debug_info *info)
{
    (void)info;
}

void tsx_debug_frames(struct tsx_debug_info *info, const void *address, tsx_frame_visitor *visit,
                      void *context)
{
    (void)info, (void)address;
    visit(&(struct tsx_frame){0}, context);
}

const char *tsx_debug_variable(struct tsx_debug_info *info, const void *address, size_t *offset)
{
    (void)info, (void)address, (void)offset;
    return NULL;
}

#endif

struct module_search {
    uintptr_t address;
    const char *path;
};

static int find_module(struct dl_phdr_info *module, size_t size, void *context)
{
    (void)size;
    struct module_search *search = context;
    uintptr_t offset = search->address - module->dlpi_addr;
    for (int i = 0; i < module->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &module->dlpi_phdr[i];
        if (segment->p_type == PT_LOAD && offset - segment->p_vaddr < segment->p_memsz) {
            *search = (struct module_search){offset, module->dlpi_name};
            return 1;
        }
    }
    return 0;
}

const char *tsx_debug_module(const void *address, uintptr_t *offset)
{
    struct module_search search = {.address = (uintptr_t)address};
    dl_iterate_phdr(find_module, &search);
    *offset = search.address;
    return search.path;
}

bool tsx_debug_is_users(const struct tsx_frame *frame)
{
    const char *const libraries[] = {"/usr/include/", "/lib/gcc/", "/include/c++/",
                                     "/tsxlock/tsxlock.hpp"};
    for (size_t i = 0; frame->file != NULL && i < sizeof libraries / sizeof *libraries; i++) {
        if (strstr(frame->file, libraries[i]) != NULL)
            return false;
    }
    return frame->file != NULL;
}
