/* Puts libtsxlock's fork handlers before all others.
 *
 * The first handlers to be registered run closest to the fork. Those of an allocator take its
 * mutexes, whose holders may need libtsxlock's registry, and release them in the child, which needs
 * the parking lot. But an allocator registers before any constructor of this library has run.
 */
#include "libtsxlock/internal/posix.h"
#include "preload.h"

typedef void handler_t(void);
typedef int registration_t(handler_t *prepare, handler_t *parent, handler_t *child, void *module);

/* What pthread_atfork(), which is linked into each module, calls in glibc. */
/* NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
EXPORTED registration_t __register_atfork;

int __register_atfork(handler_t *prepare, handler_t *parent, handler_t *child, void *module)
{
    static registration_t *next; /* atomic */
    if (!load_relaxed(&next))
        store_relaxed(&next, find_next("__register_atfork", NULL));
    tsxlock_watch_forks(); /* which comes back here, the first time */
    return load_relaxed(&next)(prepare, parent, child, module);
}
