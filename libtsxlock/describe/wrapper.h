/* Telling a project's own wrapper of a lock by its name. */
#ifndef TSXLOCK_DESCRIBE_WRAPPER_H
#define TSXLOCK_DESCRIBE_WRAPPER_H

#include "place.h"

/* Whether the name says that the function does the deed for its caller, and nothing else. */
bool tsx_is_wrapper(const char *function, enum tsx_deed deed);

#endif
