/* Naming and writing a profile's file. */
#ifndef TSXLOCK_PROFILE_FILE_H
#define TSXLOCK_PROFILE_FILE_H

#include <jansson.h>
#include <stdbool.h>

/* `pattern` with the process id for each "%p", under `folder` if it is relative. A forked child
 * whose pattern has none gets ".ID" appended, to spare its parent's file. NULL for lack of memory.
 */
char *tsx_profile_path(const char *folder, const char *pattern, bool forked);

/* Replaces a file whole or not at all; a device or pipe is written to. Returns 0 or errno. */
int tsx_profile_save(const char *path, const json_t *document);

#endif
