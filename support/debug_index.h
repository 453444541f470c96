/* What lies at an address of one module. libdw searches from the start for each answer, which is
 * too slow for thousands. This sorts each of its tables once, when that is first needed. */
#ifndef SUPPORT_DEBUG_INDEX_H
#define SUPPORT_DEBUG_INDEX_H

#include <elfutils/libdwfl.h>
#include <stdbool.h>

/* The module's own, made at the first call. NULL if `module` is, or if there is no memory. */
struct tsx_index *tsx_index_of(Dwfl_Module *module);
void tsx_index_free(struct tsx_index *index);

/* The readable name of the symbol that the address lies in, or NULL. It lasts as the index does. */
const char *tsx_index_symbol(struct tsx_index *index, Dwarf_Addr address, size_t *offset);

/* These two take an address less the bias of the debug information. */
bool tsx_index_unit(struct tsx_index *index, Dwarf_Addr address, Dwarf_Die *unit);
bool tsx_index_function(struct tsx_index *index, Dwarf_Die *unit, Dwarf_Addr address,
                        Dwarf_Die *function);

/* Replaces a scope with the one that it is declared in, unless that is the unit. */
bool tsx_index_parent(struct tsx_index *index, Dwarf_Die *scope);

#endif
