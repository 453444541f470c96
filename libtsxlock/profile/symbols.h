/* From addresses in this process to places in its source. */
#ifndef TSXLOCK_PROFILE_SYMBOLS_H
#define TSXLOCK_PROFILE_SYMBOLS_H

#include <jansson.h>

/* NULL, which the other calls accept, if there is no libdw or it cannot read the process. */
struct tsx_symbols *tsx_symbols_open(void);
void tsx_symbols_close(struct tsx_symbols *symbols);

/* The call that returns to `address`: its function, file, line, inlined_into, module and offset.
 * What is not known is null. */
json_t *tsx_symbols_site(struct tsx_symbols *symbols, const void *address);

/* The static variables that lie in a cache line, as "first, second"; null if none is known. */
json_t *tsx_symbols_variables(struct tsx_symbols *symbols, const void *line);

#endif
