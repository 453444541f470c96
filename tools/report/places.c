#include "places.h"

#include <math.h>
#include <string.h>

#include "tools/common/lasting.h"
#include "tools/common/stored.h"

static const char *line_of(const json_t *place)
{
    const char *file = field_text(place, "file", NULL);
    if (file)
        return phrase("%s:%.0f", basename(file), fmax(field_number(place, "line"), 0));
    return joined(basename(field_text(place, "module", "")), "+", field_text(place, "offset", "?"));
}

const char *place_name(const json_t *place)
{
    return joined(field_text(place, "function", NULL), " ", line_of(place));
}

const char *place_label(const json_t *place)
{
    const char *function = field_text(place, "function", "");
    int depth = 0; /* of template arguments */
    for (const char *at = function; *at; at++) {
        depth += (*at == '<') - (*at == '>');
        if (depth == 0 && strncmp(at, "::", 2) == 0)
            function = at + 2;
    }
    return joined(function, " ", line_of(place));
}

void place_cells(struct table *table, const json_t *place)
{
    const char *callers = NULL;
    FOR_EACH (caller, field_objects(place, "inlined_into"))
        callers = joined(callers, ", in ", place_name(caller));
    table_text(table, "function", field_text(place, "function", NULL));
    table_text(table, "place", line_of(place));
    table_text(table, "through", field_text(place, "through", NULL));
    table_text(table, "inlined into", callers);
}

const char *origin_of(const json_t *object)
{
    const char *origin = field_is(object, "origin", "first-used")
                             ? "first used"
                             : field_text(object, "origin", NULL);
    const json_t *place = field_object(object, "created_at");
    if (!place)
        return origin;
    return joined(origin, field_is(object, "origin", "variable") ? ", set up in " : " in ",
                  place_name(place));
}
