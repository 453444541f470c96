#include "profile.h"

#include <stdarg.h>
#include <stdlib.h>

#include "support/json.h"
#include "tools/common/lasting.h"

void add_counts(uint64_t *total, const uint64_t *part, size_t count)
{
    for (size_t i = 0; i < count; i++)
        total[i] += part[i];
}

json_t *profile_place(const struct profile *profile, uint32_t stack, enum tsx_deed deed)
{
    const size_t wrappers = deed == TSX_DEED_LOCK ? profile_wrappers(profile, stack) : 0;
    return names_place(profile->names, stack, wrappers, deed);
}

int worst_counts_first(const uint64_t a[COUNTS], const uint64_t b[COUNTS])
{
    static const enum count order[] = {COUNT_WAIT, COUNT_HOLD, COUNT_DONE};
    for (size_t i = 0; i < COUNT_OF(order); i++)
        if (a[order[i]] != b[order[i]])
            return a[order[i]] > b[order[i]] ? -1 : 1;
    return 0;
}

void profile_add_limit(const struct profile *profile, const char *format, ...)
{
    struct draft sentence;
    va_list values;
    va_start(values, format);
    vfprintf(draft_open(&sentence), format, values);
    va_end(values);
    char *text = draft_close(&sentence);
    json_array_append_new(json_object_get(profile->document, "limits"), json_text(text));
    free(text);
}
