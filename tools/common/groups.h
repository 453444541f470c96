/* JSON values sorted into groups: an object of arrays, in the order of first appearance. */
#ifndef TOOLS_COMMON_GROUPS_H
#define TOOLS_COMMON_GROUPS_H

#include <jansson.h>

void group_add(json_t *groups, const char *name, json_t *item);
/* Groups objects by the text under `key`, "" where there is none. The caller releases it. */
json_t *group_by(json_t *items, const char *key);

#endif
