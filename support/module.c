#include "module.h"

#include <dlfcn.h>
#include <link.h>

#ifdef DLFO_EH_SEGMENT_TYPE /* which came with _dl_find_object() */

bool tsx_module_at(const void *address, struct tsx_module *module)
{
    struct dl_find_object found;
    if (_dl_find_object((void *)(uintptr_t)address, &found) != 0)
        return false;
    *module = (struct tsx_module){
        .path = found.dlfo_link_map->l_name,
        .bias = found.dlfo_link_map->l_addr,
        .start = (uintptr_t)found.dlfo_map_start,
        .end = (uintptr_t)found.dlfo_map_end,
        .unwind_index = found.dlfo_eh_frame,
    };
    return true;
}

#else

struct search {
    uintptr_t address;
    struct tsx_module *found;
};

static int try_module(struct dl_phdr_info *info, size_t size, void *context)
{
    (void)size;
    const struct search *search = context;
    struct tsx_module module = {info->dlpi_name, info->dlpi_addr, .start = UINTPTR_MAX};
    bool contains = false;
    for (int i = 0; i < info->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &info->dlpi_phdr[i];
        const uintptr_t start = module.bias + segment->p_vaddr, end = start + segment->p_memsz;
        if (segment->p_type == PT_GNU_EH_FRAME)
            module.unwind_index = (const void *)start;
        if (segment->p_type != PT_LOAD)
            continue;
        contains |= search->address >= start && search->address < end;
        module.start = start < module.start ? start : module.start;
        module.end = end > module.end ? end : module.end;
    }
    if (contains)
        *search->found = module;
    return contains;
}

bool tsx_module_at(const void *address, struct tsx_module *module)
{
    return dl_iterate_phdr(try_module, &(struct search){(uintptr_t)address, module}) != 0;
}

#endif
