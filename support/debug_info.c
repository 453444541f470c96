#include "support/debug_info.h"

#include <string.h>

#ifdef TSX_HAVE_LIBDW

#include <dlfcn.h>
#include <elfutils/libdwelf.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "support/debug_frames.h"
#include "support/debug_index.h"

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

void tsx_debug_frames(struct tsx_debug_info *info, const void *address, tsx_frame_visitor *visit,
                      void *context)
{
    Dwfl_Module *module =
        info == NULL ? NULL : info->file ?: dwfl_addrmodule(info->modules, (uintptr_t)address);
    tsx_visit_frames(module, (uintptr_t)address, visit, context);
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
    struct tsx_index *index = tsx_index_of(module);
    return index == NULL ? NULL : tsx_index_symbol(index, (uintptr_t)address, offset);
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
