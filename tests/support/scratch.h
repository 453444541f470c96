/* Files and text for one test. Each test is a process, and all that these functions return lasts
 * until it ends: nothing needs freeing. A function that cannot do its work fails the test. */
#ifndef TESTS_SUPPORT_SCRATCH_H
#define TESTS_SUPPORT_SCRATCH_H

#include <stdbool.h>
#include <stddef.h>

/* The test's own empty folder, removed when it ends, and paths in it. */
const char *scratch_folder(void);
const char *scratch_path(const char *name);
/* Each writes a file there, and returns its path. */
const char *scratch_file(const char *name, const char *text);
const char *scratch_bytes(const char *name, const void *bytes, size_t size);

const char *read_file(const char *path);
bool file_exists(const char *path);
size_t count_files(const char *path); /* in a folder, hidden ones too */

/* The path of a public input file, such as "warped/TinyEpidemic.xml". Skips the test without it. */
const char *test_data(const char *name);

const char *formatted(const char *format, ...) __attribute__((format(printf, 1, 2)));
size_t count_occurrences(const char *text, const char *part);

/* Keeps `memory` reachable until the test ends, so that it is not a leak. Returns it. */
void *keep(void *memory);

#endif
