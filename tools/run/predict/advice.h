/* What stops a lock from being elided, and what to do about it. */
#ifndef TOOLS_RUN_PREDICT_ADVICE_H
#define TOOLS_RUN_PREDICT_ADVICE_H

#include <jansson.h>

/* Adds `cause` and `advice` to a lock's `predicted`. `failures` are the acquisitions that tried to
 * elide and fell back. `conflicts` are its own, worst first. */
void add_advice(json_t *predicted, double acquisitions, double failures, json_t *conflicts);

#endif
