/* Places in the source, as JSON. */
#ifndef TSXLOCK_DESCRIBE_PLACE_H
#define TSXLOCK_DESCRIBE_PLACE_H

#include <jansson.h>

#include "support/debug_info.h"

/* A call, by the address that it returns to. */
struct tsx_call {
    struct tsx_debug_info *symbols;
    const void *address; /* as `symbols` knows it */
    const char *module;  /* a path, or NULL */
    uintptr_t offset;    /* of `address` in that */
};

/* An array with a frame for each function that has code at the call, innermost first: its function,
 * file, line, module and offset. What is not known is null. This is slow, so keep the answer. */
json_t *tsx_describe_call(const struct tsx_call *call);

/* What happens at the inner end of a stack, which decides what is passed over as a wrapper. */
enum tsx_deed {
    TSX_DEED_ACCESS, /* only the system's code is */
    TSX_DEED_LOCK,   /* also functions such as Mutex::Lock(); likewise for a wait or a signal */
    TSX_DEED_CREATE, /* also those such as Mutex::Mutex() and new_lock() */
};

/* The user's place in a stack. `calls` is an array of what tsx_describe_call() gave, innermost
 * first, whose first `wrappers` are known to be wrappers. A place is a frame, with `inlined_into`,
 * and with `through`: the name of the outermost function that was passed over, or null. */
json_t *tsx_describe_place(const json_t *calls, size_t wrappers, enum tsx_deed deed);

#endif
