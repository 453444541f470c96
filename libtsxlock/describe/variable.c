#include "libtsxlock/describe/describe.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "libtsxlock/internal/backends.h"
#include "support/text.h"

/* Not by tsx_backend_default(): that would start the library, and needs a running machine in a
 * simulated program. */
bool tsx_check_backend_value(const char *value, struct complaint *complaint)
{
    tsx_backend_t named;
    if (value == NULL || *value == '\0' || tsx_backend_parse(value, &named) == 0)
        return true;

    char *text = complaint->text;
    const size_t size = sizeof complaint->text;
    snprintf(text, size, TSX_BACKEND_VARIABLE ": expected %s", tsx_backend_name(TSX_BACKEND_AUTO));
    FOR_EACH_BACKEND (backend) {
        bool last = tsx_backend_name(real_backend_from(backend + 1)) == NULL;
        snprintf(text + strlen(text), size - strlen(text), "%s%s", last ? " or " : ", ",
                 tsx_backend_name(backend));
    }
    snprintf(text + strlen(text), size - strlen(text), ", not '%.100s'", value);
    text_scrub(text);
    return false;
}

bool tsx_check_backend_variable(struct complaint *complaint)
{
    return tsx_check_backend_value(getenv(TSX_BACKEND_VARIABLE), complaint);
}
