/* A sweep's folder: one record for each run under runs/, and the summary made from them. */
#ifndef TOOLS_SWEEP_FOLDER_H
#define TOOLS_SWEEP_FOLDER_H

#include "sweep.h"

/* Each reports its own errors, and returns an exit status. */

/* Creates the folder or checks that it holds this sweep, locks it until the program ends, and
 * judges the runs that it has. */
int folder_open(struct sweep *sweep, bool retry_failed);
int folder_store_run(const struct sweep *sweep, size_t cell, size_t round, json_t *record);
int folder_store_summary(const struct sweep *sweep, json_t *summary);

#endif
