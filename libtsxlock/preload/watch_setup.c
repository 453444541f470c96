/* Setting an object up, and destroying it. */
#include "groups.h"
#include "tracer.h"
#include "watch.h"

int watch_init(enum object_kind kind, void *object, const void *attributes,
               const struct tsx_caller *caller)
{
    bool traced = pause_trace(caller);
    start_library();
    /* glibc's spin lock does not say whether it is shared. */
    bool shared = kind == KIND_SPIN && *(const int *)attributes == PTHREAD_PROCESS_SHARED;
    int error = glibc_init(kind, object, attributes);
    if (!error && preload.swaps && kind != KIND_CONDITION && !shared)
        error = swap_adopt(kind, object);
    if (!error && preload.record)
        add_to_group(shared ? (struct object){object, kind, EXEMPT_SHARED}
                            : object_at(kind, object),
                     caller);
    resume_trace(traced, caller);
    return error;
}

int watch_destroy(enum object_kind kind, void *object, const struct tsx_caller *caller)
{
    bool traced = pause_trace(caller);
    start_library();
    struct object known = object_at(kind, object);
    int error = kind == KIND_CONDITION ? condition_calls()->destroy(object)
                                       : calls_for(known)->destroy(object);
    if (!error)
        remove_from_group(known);
    resume_trace(traced, caller);
    return error;
}
