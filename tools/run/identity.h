/* Which of the record's groups are one lock, and what to call it. */
#ifndef TOOLS_RUN_IDENTITY_H
#define TOOLS_RUN_IDENTITY_H

#include "profile.h"

/* Needs the profile's sites. Fills its `lock_of_group`, and returns
 * the locks as a list. They have no sites yet, and their names may clash. */
struct lock *identify_locks(struct profile *profile);

#endif
