/* The functions and source lines at an address, from a module's DWARF entries. */
#ifndef SUPPORT_DEBUG_FRAMES_H
#define SUPPORT_DEBUG_FRAMES_H

#include <elfutils/libdwfl.h>

#include "support/debug_info.h"

/* As tsx_debug_frames(). `module` may be NULL. */
void tsx_visit_frames(Dwfl_Module *module, Dwarf_Addr address, tsx_frame_visitor *visit,
                      void *context);

#endif
