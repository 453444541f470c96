/* A profile's `locks`: the sites' counts, named and added up. */
#ifndef TSXLOCK_PROFILE_LOCKS_H
#define TSXLOCK_PROFILE_LOCKS_H

#include "libtsxlock/describe/place.h"

/* NULL if memory ran out. */
json_t *tsx_profile_locks(struct tsx_debug_info *symbols);

/* tsx_describe_call(), for a return address in this process. */
json_t *tsx_profile_call(struct tsx_debug_info *symbols, const void *address);

#endif
