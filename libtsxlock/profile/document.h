#ifndef TSXLOCK_PROFILE_DOCUMENT_H
#define TSXLOCK_PROFILE_DOCUMENT_H

#include <jansson.h>

/* The profile so far, as docs/profiling.md describes it, or NULL if memory ran out. `seconds` is
 * the host's time since counting began. */
json_t *tsx_profile_document(double seconds);

#endif
