/* Finding out whether TSX works, without ever running an instruction that could fault. */
#ifndef TSXLOCK_DETECT_H
#define TSXLOCK_DETECT_H

#include <tsxlock/backend.h>

#pragma GCC visibility push(hidden)

void tsxlock_examine(tsx_support_t *support);

/* What runs for a request other than TSX_BACKEND_DEFAULT; `why` may be NULL. */
tsx_backend_t tsxlock_choose(const tsx_support_t *support, tsx_backend_t requested,
                             const char **why);

#pragma GCC visibility pop

#endif
