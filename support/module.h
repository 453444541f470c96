/* The executable or shared library of this process that an address lies in. From glibc 2.35 on,
 * this takes no lock, and may be called from a signal handler. */
#ifndef SUPPORT_MODULE_H
#define SUPPORT_MODULE_H

#include <stdbool.h>
#include <stdint.h>

struct tsx_module {
    const char *path;     /* as the dynamic linker has it; "" for the program */
    uintptr_t bias;       /* an address less this is the offset that addr2line takes */
    uintptr_t start, end; /* with .bss; perhaps of one segment, if there are gaps between them */
    const void *unwind_index; /* its .eh_frame_hdr, or NULL */
};

/* Returns false if it is in none, as the heap and the stacks are. */
bool tsx_module_at(const void *address, struct tsx_module *module);

#endif
