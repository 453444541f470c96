/* Why TSX does or does not work on a machine, and what its user can do. */
#ifndef TOOLS_INFO_DIAGNOSIS_H
#define TOOLS_INFO_DIAGNOSIS_H

#include <jansson.h>
#include <tsxlock/backend.h>

/* Returns an object with a `verdict` and a list of `advice`. Whether TSX works is what `support`
 * says; `machine`, the key of a result file, only helps to explain it. */
json_t *diagnose(const tsx_support_t *support, const json_t *machine);

#endif
