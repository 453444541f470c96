/* The ways to take a lock, and which of them work on this machine.
 *
 *     const char *why;
 *     if (tsx_backend_resolve(TSX_BACKEND_RTM, &why) != TSX_BACKEND_RTM)
 *         fprintf(stderr, "no elision: %s\n", why);
 */
#ifndef TSXLOCK_BACKEND_H
#define TSXLOCK_BACKEND_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Structures start with their size, so that they can grow. This initializes the rest to zero. */
/* clang-format off */
#ifdef __cplusplus
#define TSX_SIZED(type) ([] { auto sized = type(); sized.size = sizeof sized; return sized; }())
#else
#define TSX_SIZED(type) {.size = sizeof(type)}
#endif
/* clang-format on */

typedef enum tsx_backend {
    TSX_BACKEND_DEFAULT, /* not chosen: what TSXLOCK_BACKEND names, or else `auto` */
    TSX_BACKEND_AUTO,    /* `rtm` where it works, or else `cas` */
    TSX_BACKEND_MUTEX,   /* the pthread lock of the same kind, as a baseline */
    TSX_BACKEND_CAS,     /* compare-and-swap of the owner's id */
    TSX_BACKEND_HLE,     /* the same, with the XACQUIRE and XRELEASE prefixes */
    TSX_BACKEND_RTM,     /* a transaction, retried by abort cause, with `cas` to fall back on */
    TSX_BACKEND_SPIN,    /* a bare compare-and-swap loop, as a baseline */
    TSX_BACKEND_TICKET,  /* waiters take turns by number */
    TSX_BACKEND_MCS,     /* waiters take turns in a list, each polling a flag of its own */
} tsx_backend_t;

/* "default", "auto", "cas" and so on; NULL for any other value. The values have no gaps, so
 * counting from 0 until NULL lists every backend of the library that is running. */
const char *tsx_backend_name(tsx_backend_t backend);

/* Reads any of those names but "default". Returns 0 or EINVAL. */
int tsx_backend_parse(const char *name, tsx_backend_t *backend);

/* Whether a backend that really runs, as tsx_backend_resolve() returns one, uses transactions. */
bool tsx_backend_elides(tsx_backend_t backend);

/* What TSX_BACKEND_DEFAULT stands for. Returns 0, or EINVAL if TSXLOCK_BACKEND is set to something
 * that names no backend; the library then uses `auto`. */
int tsx_backend_default(tsx_backend_t *backend);

/* What really runs for a request: never `default` or `auto`. Unless `why` is NULL, it
 * receives a static phrase that explains why elision was passed over, or NULL if it was not. */
tsx_backend_t tsx_backend_resolve(tsx_backend_t requested, const char **why);

/* What the library found when it examined the processor, once for the process. */
typedef struct tsx_support {
    size_t size;
    const char *rtm_reason; /* why RTM does not work; NULL if it does */
    const char *hle_reason;
    bool rtm_works;
    bool hle_works;
    bool simulated; /* the processor is the simulated machine */

    /* CPUID leaf 7; all false where there is none. */
    bool has_leaf7;
    bool cpuid_hle;
    bool cpuid_rtm;
    bool cpuid_rtm_always_abort;
    bool cpuid_force_abort_msr; /* the register exists; it may or may not be set */
    bool cpuid_tsxldtrk;

    /* Tries until the first success, or until the probe gave up; 0 if it was not safe to run. */
    uint32_t rtm_probes;
    uint32_t hle_probes;
    uint32_t rtm_probe_status; /* of the probe's last abort */
} tsx_support_t;

#define TSX_SUPPORT_INIT TSX_SIZED(tsx_support_t)

/* Fills a structure that began as TSX_SUPPORT_INIT. Returns 0, or EINVAL if it did not. */
int tsx_detect(tsx_support_t *support);

#ifdef __cplusplus
}
#endif

#endif
