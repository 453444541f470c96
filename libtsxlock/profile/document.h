#ifndef TSXLOCK_PROFILE_DOCUMENT_H
#define TSXLOCK_PROFILE_DOCUMENT_H

#include <jansson.h>
#include <stdint.h>

/* The profile so far, as docs/profiling.md describes it, or NULL if memory ran out. `seconds` is
 * the host's time since counting began, and `first_cycle` what tsx_profile_cycles() was then.
 * `backend_warning` may be NULL. */
json_t *tsx_profile_document(double seconds, uint64_t first_cycle, const char *backend_warning);

/* The clock of the simulated machine, or 0 if none is running. */
uint64_t tsx_profile_cycles(void);

#endif
