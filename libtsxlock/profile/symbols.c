#include "symbols.h"

#include <inttypes.h>
#include <link.h>
#include <stdlib.h>
#include <tsxlock/tsxlock.h>

#include "describe/describe.h"

static json_t *describe_place(const char *function, const char *file, int64_t line)
{
    return json_pack("{s:o, s:o, s:o}", "function", tsx_describe_text(function), "file",
                     tsx_describe_text(file), "line", line > 0 ? json_integer(line) : json_null());
}

#ifdef TSX_HAVE_LIBDW

#include <dlfcn.h>
#include <dwarf.h>
#include <elfutils/libdwfl.h>
#include <limits.h>
#include <unistd.h>

/* Not libdw's standard search for debug files: that may ask a server, while the program exits. */
static const Dwfl_Callbacks callbacks = {
    .find_elf = dwfl_linux_proc_find_elf,
    .find_debuginfo = dwfl_build_id_find_debuginfo,
};

/* Through the calling thread: the process has no memory map once its first thread has ended. */
struct tsx_symbols *tsx_symbols_open(void)
{
    Dwfl *process = dwfl_begin(&callbacks);
    if (process != NULL && (dwfl_linux_proc_report(process, gettid()) != 0 ||
                            dwfl_report_end(process, NULL, NULL) != 0)) {
        dwfl_end(process);
        return NULL;
    }
    return (struct tsx_symbols *)process;
}

void tsx_symbols_close(struct tsx_symbols *symbols)
{
    dwfl_end((Dwfl *)symbols);
}

/* By search: libdw's own look-up needs .debug_aranges, which Clang does not write. */
static Dwarf_Die *find_unit(Dwfl_Module *module, Dwarf_Addr address, Dwarf_Addr *bias)
{
    Dwarf_Die *unit = NULL;
    while ((unit = dwfl_module_nextcu(module, unit, bias)) != NULL)
        if (dwarf_haspc(unit, address - *bias) > 0)
            break;
    return unit;
}

static Dwarf_Word number_attribute(Dwarf_Die *scope, unsigned name)
{
    Dwarf_Attribute attribute;
    Dwarf_Word number;
    return dwarf_formudata(dwarf_attr(scope, name, &attribute), &number) == 0 ? number : 0;
}

/* A relative name starts from the directory in which the unit was compiled. */
static void add_frame(json_t *frames, Dwarf_Die *unit, const char *function, const char *file,
                      int line)
{
    Dwarf_Attribute attribute;
    const char *folder = dwarf_formstring(dwarf_attr(unit, DW_AT_comp_dir, &attribute));
    char path[2 * PATH_MAX];
    if (file != NULL && *file != '/' && folder != NULL && *folder == '/') {
        (void)snprintf(path, sizeof path, "%s/%s", folder, file);
        file = path;
    }
    json_array_append_new(frames, describe_place(function, file, line));
}

/* Appends a place for each function that has code at the address, innermost first. */
static void add_frames(json_t *frames, Dwarf_Die *unit, Dwarf_Addr address)
{
    Dwarf_Line *row = dwarf_getsrc_die(unit, address);
    Dwarf_Files *files;
    int line;
    if (row == NULL || dwarf_lineno(row, &line) != 0 || dwarf_getsrcfiles(unit, &files, NULL) != 0)
        return;
    const char *file = dwarf_linesrc(row, NULL, NULL);

    /* The first call follows inlined code to its definition; the second, to where it was put. */
    Dwarf_Die *innermost = NULL;
    Dwarf_Die *scopes = NULL;
    int count = dwarf_getscopes(unit, address, &innermost);
    if (count > 0)
        count = dwarf_getscopes_die(innermost, &scopes);
    for (int i = 0; i < count; i++) {
        int tag = dwarf_tag(&scopes[i]);
        if (tag == DW_TAG_subprogram || tag == DW_TAG_inlined_subroutine)
            add_frame(frames, unit, dwarf_diename(&scopes[i]), file, line);
        if (tag == DW_TAG_subprogram)
            break;
        if (tag == DW_TAG_inlined_subroutine) {
            file = dwarf_filesrc(files, number_attribute(&scopes[i], DW_AT_call_file), NULL, NULL);
            line = (int)number_attribute(&scopes[i], DW_AT_call_line);
        }
    }
    if (json_array_size(frames) == 0)
        add_frame(frames, unit, NULL, file, line);
    free(scopes);
    free(innermost);
}

static json_t *find_frames(struct tsx_symbols *symbols, uintptr_t address)
{
    Dwfl_Module *module = symbols == NULL ? NULL : dwfl_addrmodule((Dwfl *)symbols, address);
    Dwarf_Addr bias;
    Dwarf_Die *unit = module == NULL ? NULL : find_unit(module, address, &bias);
    json_t *frames = json_array();
    if (unit != NULL)
        add_frames(frames, unit, address - bias);
    if (json_array_size(frames) == 0)
        json_array_append_new(frames, describe_place(NULL, NULL, 0));

    json_t *outermost = json_array_get(frames, json_array_size(frames) - 1);
    if (module != NULL && json_is_null(json_object_get(outermost, "function")))
        json_object_set_new(outermost, "function",
                            tsx_describe_text(dwfl_module_addrname(module, address)));
    return frames;
}

json_t *tsx_symbols_variables(struct tsx_symbols *symbols, const void *line)
{
    /* libdw knows a module by its mapped file, and zeroed variables may lie past the end of that.
     */
    Dl_info owner;
    if (symbols == NULL || dladdr(line, &owner) == 0)
        return json_null();
    Dwfl_Module *module = dwfl_addrmodule((Dwfl *)symbols, (uintptr_t)owner.dli_fbase);

    char names[512] = "";
    size_t used = 0;
    for (uintptr_t at = (uintptr_t)line; module != NULL && at < (uintptr_t)line + TSX_CACHE_LINE;) {
        GElf_Off offset = 0;
        GElf_Sym symbol;
        const char *name = dwfl_module_addrinfo(module, at, &offset, &symbol, NULL, NULL, NULL);
        if (name == NULL || offset >= symbol.st_size || used >= sizeof names) {
            at++;
            continue;
        }
        used += (size_t)snprintf(names + used, sizeof names - used,
                                 offset == 0 ? "%s%s" : "%s%s+%" PRIu64, used ? ", " : "", name,
                                 offset);
        at += symbol.st_size - offset;
    }
    return tsx_describe_text(used == 0 ? NULL : names);
}

#else

struct tsx_symbols *tsx_symbols_open(void)
{
    return NULL;
}

void tsx_symbols_close(struct tsx_symbols *symbols)
{
    (void)symbols;
}

static json_t *find_frames(struct tsx_symbols *symbols, uintptr_t address)
{
    (void)symbols, (void)address;
    return json_pack("[o]", describe_place(NULL, NULL, 0));
}

json_t *tsx_symbols_variables(struct tsx_symbols *symbols, const void *line)
{
    (void)symbols, (void)line;
    return json_null();
}

#endif

struct module_search {
    uintptr_t address;
    json_t *site;
};

static int add_module(struct dl_phdr_info *module, size_t size, void *context)
{
    (void)size;
    const struct module_search *search = context;
    uintptr_t offset = search->address - module->dlpi_addr;
    for (int i = 0; i < module->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &module->dlpi_phdr[i];
        if (segment->p_type != PT_LOAD || offset - segment->p_vaddr >= segment->p_memsz)
            continue;
        char *path = realpath(*module->dlpi_name ? module->dlpi_name : "/proc/self/exe", NULL);
        json_object_set_new(search->site, "module", tsx_describe_text(path));
        json_object_set_new(search->site, "offset", json_sprintf("%#" PRIxPTR, offset));
        free(path);
        return 1;
    }
    return 0;
}

json_t *tsx_symbols_site(struct tsx_symbols *symbols, const void *address)
{
    /* The return address itself may belong to the next line. */
    uintptr_t call = (uintptr_t)address - 1;
    json_t *frames = find_frames(symbols, call);
    json_t *site = json_incref(json_array_get(frames, 0));
    json_array_remove(frames, 0);
    json_object_set_new(site, "inlined_into", frames);

    json_object_set_new(site, "module", json_null());
    json_object_set_new(site, "offset", json_null());
    dl_iterate_phdr(add_module, &(struct module_search){call, site});
    return site;
}
