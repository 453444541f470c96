#include "groups.h"

#include "stored.h"

void group_add(json_t *groups, const char *name, json_t *item)
{
    if (!json_object_get(groups, name))
        json_object_set_new(groups, name, json_array());
    json_array_append(json_object_get(groups, name), item);
}

json_t *group_by(json_t *items, const char *key)
{
    json_t *groups = json_object();
    FOR_EACH (item, items)
        group_add(groups, field_text(item, key, ""), item);
    return groups;
}
