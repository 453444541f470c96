/* The table of backends, and the choice among them. */
#include "backend.h"

#include <errno.h>

#include "libtsxlock/internal/backends.h"
#include "state.h"
#include "support/sized.h"

/* ROW(name) stands for tsxlock_backend_name, in backends/name.c. */
#define BACKENDS(ROW) \
    ROW(mutex)        \
    ROW(cas)          \
    ROW(hle)          \
    ROW(rtm)          \
    ROW(spin)         \
    ROW(ticket)       \
    ROW(mcs)

#define DECLARE(name) extern const struct backend tsxlock_backend_##name;
#define ADDRESS(name) &tsxlock_backend_##name,

BACKENDS(DECLARE)
static const struct backend *const backends[] = {BACKENDS(ADDRESS)};
_Static_assert(sizeof backends / sizeof *backends <= MAX_BACKENDS, "raise MAX_BACKENDS");

static const struct backend *find(tsx_backend_t id)
{
    for (size_t i = 0; i < sizeof backends / sizeof *backends; i++) {
        if (backends[i]->id == id)
            return backends[i];
    }
    return NULL;
}

const struct backend *tsxlock_choose(const tsx_support_t *support, tsx_backend_t requested,
                                     const char **why)
{
    const struct backend *backend =
        find(requested == TSX_BACKEND_AUTO ? TSX_BACKEND_RTM : requested);
    const char *reason = NULL;
    if (!backend)
        reason = "there is no such backend";
    else if (backend->obstacle)
        reason = backend->obstacle(support);
    if (why)
        *why = reason;
    return reason ? &tsxlock_backend_cas : backend;
}

const char *tsx_backend_name(tsx_backend_t backend)
{
    if (backend == TSX_BACKEND_DEFAULT)
        return "default";
    if (backend == TSX_BACKEND_AUTO)
        return "auto";
    const struct backend *found = find(backend);
    return found ? found->name : NULL;
}

int tsx_backend_parse(const char *name, tsx_backend_t *backend)
{
    for (tsx_backend_t each = 0; name && tsx_backend_name(each); each++) {
        if (each != TSX_BACKEND_DEFAULT && strcmp(name, tsx_backend_name(each)) == 0) {
            *backend = each;
            return 0;
        }
    }
    return EINVAL;
}

bool tsx_backend_elides(tsx_backend_t backend)
{
    const struct backend *found = find(backend);
    return found && found->elides;
}

int tsx_backend_default(tsx_backend_t *backend)
{
    const struct process *process = tsxlock_start();
    *backend = process->default_backend;
    return process->environment_error;
}

tsx_backend_t tsx_backend_resolve(tsx_backend_t requested, const char **why)
{
    const struct process *process = tsxlock_start();
    if (requested == TSX_BACKEND_DEFAULT)
        requested = process->default_backend;
    return tsxlock_choose(&process->support, requested, why)->id;
}

int tsx_detect(tsx_support_t *support)
{
    if (support->size < SIZE_THROUGH(tsx_support_t, rtm_probe_status))
        return EINVAL;
    sized_copy(support, &tsxlock_start()->support);
    return 0;
}
