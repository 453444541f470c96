#include "libtsxlock/describe/describe.h"

#include <stdio.h>
#include <stdlib.h>

#include "libtsxlock/internal/backends.h"
#include "support/text.h"

/* Not by tsx_backend_default(): that would start the library, and needs a running machine in a
 * simulated program. */
bool tsx_check_backend_value(const char *value, struct complaint *complaint)
{
    tsx_backend_t named;
    if (value == NULL || *value == '\0' || tsx_backend_parse(value, &named) == 0)
        return true;

    snprintf(complaint->text, sizeof complaint->text, TSX_BACKEND_VARIABLE ": %s, not '%.100s'",
             expected_backends().text, value);
    text_scrub(complaint->text);
    return false;
}

bool tsx_check_backend_variable(struct complaint *complaint)
{
    return tsx_check_backend_value(getenv(TSX_BACKEND_VARIABLE), complaint);
}
