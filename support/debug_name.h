/* The names of functions and variables, short enough to read. */
#ifndef SUPPORT_DEBUG_NAME_H
#define SUPPORT_DEBUG_NAME_H

#include <stddef.h>

/* A longer name is cut. Start with {0}. */
struct tsx_name {
    char text[512];
    size_t length;
};

/* Appends what a symbol stands for, such as "Table::find": with no return type, parameters, long
 * template arguments or compiler's suffix. It stays mangled if there is no C++ library here. */
void tsx_name_add_symbol(struct tsx_name *name, const char *symbol);

/* Appends a name as the source has it, shortened likewise. */
void tsx_name_add(struct tsx_name *name, const char *text);

#endif
