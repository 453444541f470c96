#ifndef TOOLS_INFO_FACTS_H
#define TOOLS_INFO_FACTS_H

#include <jansson.h>

/* Examines this machine, and returns tsx-info's result file. */
json_t *gather_facts(void);

#endif
