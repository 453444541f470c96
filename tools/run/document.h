/* A profile as a result file. docs/result-files.md describes the keys. */
#ifndef TOOLS_RUN_DOCUMENT_H
#define TOOLS_RUN_DOCUMENT_H

#include "profile.h"

/* Sets the profile's `document`, and each lock's `json`. It has no limits and no prediction yet. */
void build_document(struct profile *profile);

#endif
