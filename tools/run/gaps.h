/* What a run could not see, in sentences. */
#ifndef TOOLS_RUN_GAPS_H
#define TOOLS_RUN_GAPS_H

#include "inspect.h"
#include "profile.h"

/* For a profile that has no lock: why that is. */
const char *why_no_lock(const struct run *run, const struct inspection *program);

/* Adds to the document's `limits`. Call it once all that needs names has asked for them. */
void note_gaps(const struct profile *profile, const struct inspection *program);

#endif
