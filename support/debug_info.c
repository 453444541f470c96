#include "support/debug_info.h"

#include <link.h>
#include <string.h>

#ifdef TSX_HAVE_LIBDW

#include <dlfcn.h>
#include <dwarf.h>
#include <elfutils/libdwelf.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "support/debug_index.h"
#include "support/debug_name.h"

enum {
    MOST_INLINED = 128,
    MOST_SCOPES = 32, /* which also ends a circle in a damaged file */
};

struct tsx_debug_info {
    Dwfl *modules;
    Dwfl_Module *file; /* NULL for this process */
};

static bool has_build_id_of(Dwfl_Module *module, int file)
{
    const unsigned char *wanted;
    const void *found;
    GElf_Addr address;
    const int size = dwfl_module_build_id(module, &wanted, &address);
    Dwarf *debug = dwarf_begin(file, DWARF_C_READ);
    bool same = debug != NULL && size > 0 &&
                dwelf_elf_gnu_build_id(dwarf_getelf(debug), &found) == size &&
                memcmp(found, wanted, (size_t)size) == 0;
    dwarf_end(debug);
    return same;
}

/* By build id, or else beside the module. libdw's standard search may also ask a server. */
static int find_debug_file(Dwfl_Module *module, void **kept, const char *name, Dwarf_Addr base,
                           const char *path, const char *link, GElf_Word checksum, char **found)
{
    static const char *const folders[] = {"", ".debug/"};
    int file = dwfl_build_id_find_debuginfo(module, kept, name, base, path, link, checksum, found);
    if (path == NULL || link == NULL)
        return file;
    for (size_t i = 0; file < 0 && i < sizeof folders / sizeof *folders; i++) {
        char beside[2 * PATH_MAX];
        (void)snprintf(beside, sizeof beside, "%.*s%s%s", (int)(basename(path) - path), path,
                       folders[i], link);
        file = open(beside, O_RDONLY | O_CLOEXEC);
        if (file >= 0 && !has_build_id_of(module, file)) {
            close(file);
            file = -1;
        }
    }
    return file;
}

static struct tsx_debug_info *begin(void)
{
    static const Dwfl_Callbacks callbacks = {
        .find_elf = dwfl_linux_proc_find_elf,
        .find_debuginfo = find_debug_file,
    };
    struct tsx_debug_info *info = calloc(1, sizeof *info);
    if (info != NULL && (info->modules = dwfl_begin(&callbacks)) != NULL)
        return info;
    free(info);
    return NULL;
}

static struct tsx_debug_info *finish(struct tsx_debug_info *info, bool reported)
{
    if (reported && dwfl_report_end(info->modules, NULL, NULL) == 0)
        return info;
    tsx_debug_close(info);
    return NULL;
}

/* Through the calling thread: the process has no memory map once its first thread has ended. */
struct tsx_debug_info *tsx_debug_open(void)
{
    struct tsx_debug_info *info = begin();
    return info == NULL ? NULL : finish(info, dwfl_linux_proc_report(info->modules, gettid()) == 0);
}

struct tsx_debug_info *tsx_debug_open_file(const char *path)
{
    struct tsx_debug_info *info = begin();
    if (info == NULL)
        return NULL;
    char *real = realpath(path, NULL); /* its debug file is not beside a link to it */
    if (real != NULL)
        info->file = dwfl_report_elf(info->modules, real, real, -1, 0, true);
    free(real);
    return finish(info, info->file != NULL);
}

static int free_index(Dwfl_Module *module, void **kept, const char *name, Dwarf_Addr base,
                      void *context)
{
    (void)module, (void)name, (void)base, (void)context;
    tsx_index_free(*kept);
    return DWARF_CB_OK;
}

void tsx_debug_close(struct tsx_debug_info *info)
{
    if (info == NULL)
        return;
    dwfl_getmodules(info->modules, free_index, NULL, 0);
    dwfl_end(info->modules);
    free(info);
}

static Dwarf_Word number_attribute(Dwarf_Die *entry, unsigned name)
{
    Dwarf_Attribute attribute;
    Dwarf_Word number;
    return dwarf_formudata(dwarf_attr(entry, name, &attribute), &number) == 0 ? number : 0;
}

static const char *text_attribute(Dwarf_Die *entry, unsigned name)
{
    Dwarf_Attribute attribute;
    return dwarf_formstring(dwarf_attr_integrate(entry, name, &attribute));
}

/* From a copy of a function to its definition, or from that to its declaration. */
static bool go_to_origin(Dwarf_Die *entry)
{
    Dwarf_Attribute attribute;
    return dwarf_formref_die(dwarf_attr(entry, DW_AT_abstract_origin, &attribute)
                                 ?: dwarf_attr(entry, DW_AT_specification, &attribute),
                             entry) != NULL;
}

/* From the scopes around it, since GCC records no symbol for a lambda or a private function. */
static const char *name_function(struct tsx_index *index, Dwarf_Die function, struct tsx_name *name)
{
    const char *parts[MOST_SCOPES];
    size_t count = 0;
    Dwarf_Die scope = function;
    for (int step = 0; step < MOST_SCOPES; step++) {
        if (go_to_origin(&scope))
            continue;
        const char *part = dwarf_diename(&scope);
        if (part != NULL)
            parts[count++] = part;
        else if (count > 0 && strncmp(parts[count - 1], "operator()", strlen("operator()")) == 0)
            parts[count - 1] = "{lambda}";
        if (!tsx_index_parent(index, &scope))
            break;
    }

    const char *symbol = text_attribute(&function, DW_AT_linkage_name);
    if (count == 1 && symbol != NULL && strncmp(symbol, "_Z", 2) == 0) { /* -g1 has no scopes */
        tsx_name_add_symbol(name, symbol);
        return name->text;
    }
    while (count > 0) {
        tsx_name_add(name, parts[--count]);
        tsx_name_add(name, count > 0 ? "::" : "");
    }
    return name->length > 0 ? name->text : NULL;
}

/* Replaces a scope with the block or the inlined call in it that has code at the address. */
static bool go_inward(Dwarf_Die *scope, Dwarf_Addr address)
{
    for (int end = dwarf_child(scope, scope); end == 0; end = dwarf_siblingof(scope, scope)) {
        const int tag = dwarf_tag(scope);
        if ((tag == DW_TAG_inlined_subroutine || tag == DW_TAG_lexical_block) &&
            dwarf_haspc(scope, address) > 0)
            return true;
    }
    return false;
}

/* Outermost first. Returns how many there are. */
static size_t find_functions(struct tsx_index *index, Dwarf_Die *unit, Dwarf_Addr address,
                             Dwarf_Die functions[MOST_INLINED])
{
    Dwarf_Die scope;
    size_t count = 0;
    for (bool found = tsx_index_function(index, unit, address, &scope);
         found && count < MOST_INLINED; found = go_inward(&scope, address))
        if (dwarf_tag(&scope) != DW_TAG_lexical_block)
            functions[count++] = scope;
    return count;
}

/* A relative name starts from the directory in which the unit was compiled. */
static void visit_frame(Dwarf_Die *unit, struct tsx_frame frame, tsx_frame_visitor *visit,
                        void *context)
{
    const char *folder = text_attribute(unit, DW_AT_comp_dir);
    char path[2 * PATH_MAX];
    if (frame.file != NULL && *frame.file != '/' && folder != NULL && *folder == '/') {
        (void)snprintf(path, sizeof path, "%s/%s", folder, frame.file);
        frame.file = path;
    }
    visit(&frame, context);
}

static const char *find_symbol(struct tsx_index *index, const void *address, size_t *offset)
{
    return index == NULL ? NULL : tsx_index_symbol(index, (uintptr_t)address, offset);
}

void tsx_debug_frames(struct tsx_debug_info *info, const void *address, tsx_frame_visitor *visit,
                      void *context)
{
    Dwfl_Module *module =
        info == NULL ? NULL : info->file ?: dwfl_addrmodule(info->modules, (uintptr_t)address);
    struct tsx_index *index = tsx_index_of(module);
    Dwarf_Addr bias = 0;
    const bool has_debug = index != NULL && dwfl_module_getdwarf(module, &bias) != NULL;
    const Dwarf_Addr at = (uintptr_t)address - bias;
    Dwarf_Die unit;
    Dwarf_Line *row =
        has_debug && tsx_index_unit(index, at, &unit) ? dwarf_getsrc_die(&unit, at) : NULL;
    Dwarf_Files *files;
    struct tsx_frame frame = {0};
    if (row == NULL || dwarf_lineno(row, &frame.line) != 0 ||
        dwarf_getsrcfiles(&unit, &files, NULL) != 0) {
        visit(&(struct tsx_frame){.function = find_symbol(index, address, &(size_t){0})}, context);
        return;
    }
    frame.file = dwarf_linesrc(row, NULL, NULL);

    Dwarf_Die functions[MOST_INLINED];
    size_t count = find_functions(index, &unit, at, functions);
    for (; count > 1; count--) {
        Dwarf_Die *inlined = &functions[count - 1];
        frame.function = name_function(index, *inlined, &(struct tsx_name){0});
        visit_frame(&unit, frame, visit, context);
        frame.file = dwarf_filesrc(files, number_attribute(inlined, DW_AT_call_file), NULL, NULL);
        frame.line = (int)number_attribute(inlined, DW_AT_call_line);
    }
    struct tsx_name name = {0};
    frame.function = count > 0 ? name_function(index, functions[0], &name) : NULL;
    if (frame.function == NULL || *frame.function == '_') /* write() is __libc_write() inside */
        frame.function = find_symbol(index, address, &(size_t){0}) ?: frame.function;
    visit_frame(&unit, frame, visit, context);
}

const char *tsx_debug_variable(struct tsx_debug_info *info, const void *address, size_t *offset)
{
    if (info == NULL)
        return NULL;
    /* libdw knows a module by its mapped file, and zeroed variables may lie past its end. */
    Dwfl_Module *module = info->file;
    Dl_info owner;
    if (module == NULL && dladdr(address, &owner) != 0)
        module = dwfl_addrmodule(info->modules, (uintptr_t)owner.dli_fbase);
    return find_symbol(tsx_index_of(module), address, offset);
}

#else

struct tsx_debug_info *tsx_debug_open(void)
{
    return NULL;
}

struct tsx_debug_info *tsx_debug_open_file(const char *path)
{
    (void)path;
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
