/* The `machine` key of a result file, for a person to read. */
#ifndef SUPPORT_MACHINE_TEXT_H
#define SUPPORT_MACHINE_TEXT_H

#include <jansson.h>
#include <stdio.h>

void machine_print(FILE *out, const json_t *machine);

#endif
