/* Making the record, and telling a program how to count in it. */
#ifndef TOOLS_RUN_RECORDING_H
#define TOOLS_RUN_RECORDING_H

#include "run.h"

/* Completes the run's settings, starts its clock, and maps its record. Returns the NAME=VALUE texts
 * that a program needs in its environment, which end with NULL; or NULL after saying why not. */
char **recording_start(struct run *run);

/* Stops the clock. */
void recording_stop(struct run *run);

/* By this path, a program can open one of our descriptors without having inherited it. */
const char *path_of(int descriptor);

/* A file that goes with this program, from the ways to it once installed and in the build tree. */
const char *find_part(const char *installed, const char *built);

#endif
