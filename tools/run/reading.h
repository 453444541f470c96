/* From the record to a profile. */
#ifndef TOOLS_RUN_READING_H
#define TOOLS_RUN_READING_H

#include "profile.h"

/* Fills all but `document`, and each lock's `json`. */
struct profile *profile_read(const struct run *run);

#endif
