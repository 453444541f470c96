/* What happened to the locks of a class.
 *
 *     tsx_stats_t stats = TSX_STATS_INIT;
 *     tsx_class_stats(buckets, &stats);
 *     if (stats.commits != TSX_UNKNOWN)
 *         printf("%" PRIu64 " of %" PRIu64 " elided\n", stats.commits, stats.acquisitions);
 *
 * Each thread counts for itself, outside transactions, and a snapshot adds the threads up, those
 * that have ended included. It is exact when the locks are at rest.
 */
#ifndef TSXLOCK_STATS_H
#define TSXLOCK_STATS_H

#include <tsxlock/class.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A count that nobody took: every count of a class whose statistics were never on, and the
 * causes of HLE's aborts, which hardware hides from software. */
#define TSX_UNKNOWN UINT64_MAX

/* Each abort has one cause: the first of these that its status shows. */
typedef enum tsx_abort_cause {
    TSX_ABORT_LOCK_BUSY, /* the transaction found a lock held */
    TSX_ABORT_EXPLICIT,  /* any other XABORT, such as that of a condition wait */
    TSX_ABORT_CAPACITY,
    TSX_ABORT_CONFLICT,
    TSX_ABORT_OTHER,  /* an interrupt, a page fault, a system call */
    TSX_ABORT_CAUSES, /* never changes: see tsx_stats_t */
} tsx_abort_cause_t;

/* "lock_busy", "explicit", "capacity", "conflict" or "other"; NULL for any other value. */
const char *tsx_abort_cause_name(tsx_abort_cause_t cause);

#define TSX_RETRY_BUCKETS 8

/* A snapshot. It holds no pointer, so it can be copied, and sent to another process.
 *
 * It grows only by uint64_t counts at its end. Its arrays keep their lengths for good, so a cause
 * that a later version tells apart gets a count of its own, and also stays in one of the five. */
typedef struct tsx_stats {
    size_t size;
    char name[TSX_NAME_SIZE];
    tsx_backend_t requested; /* never TSX_BACKEND_DEFAULT, but what that stood for */
    tsx_backend_t backend;   /* what really ran */

    uint64_t acquisitions; /* under `hle` and `rtm`, commits + fallbacks */
    uint64_t commits;      /* acquisitions that were elided */
    uint64_t fallbacks;    /* acquisitions that took the lock although the backend elides */
    uint64_t skipped;      /* fallbacks that did not try, as the lock had stopped eliding */
    uint64_t contended;    /* acquisitions that waited for another thread */
    uint64_t retries;      /* transactions begun after an acquisition's first */
    uint64_t aborted;      /* transactions; known even where the causes are not */
    uint64_t aborts[TSX_ABORT_CAUSES];
    /* Acquisitions by their retries: 0, 1, 2-3, 4-7, 8-15, 16-31, 32-63, more. */
    uint64_t by_retries[TSX_RETRY_BUCKETS];
} tsx_stats_t;

#define TSX_STATS_INIT TSX_SIZED(tsx_stats_t)

/* Fills a structure that began as TSX_STATS_INIT. Returns 0, or EINVAL if it did not. */
int tsx_class_stats(const tsx_class_t *lock_class, tsx_stats_t *stats);

/* Adds `part` to `total`; unknown plus anything is unknown. A total that is still TSX_STATS_INIT
 * takes the part's name and backends. Returns 0, or EINVAL if either lacks its size. */
int tsx_stats_add(tsx_stats_t *total, const tsx_stats_t *part);

/* Visits a snapshot of every class whose statistics have ever been on, destroyed ones too. Classes
 * that agree in name and backends are added up. The visitor may call the library. Returns 0 or
 * ENOMEM. */
int tsx_stats_each(void (*visit)(const tsx_stats_t *stats, void *context), void *context);

/* One acquisition, as an observer sees it. Later versions may add members. */
typedef struct tsx_acquisition {
    const void *site;         /* the return address of the call that took the lock */
    const tsx_stats_t *stats; /* the class's name and backends, and the counts of just this */
    uint64_t wait_ns;         /* spent waiting for other threads */

    /* These came with tsx_observe_calls(), and are NULL while there is no call observer. */
    const void *lock; /* perhaps destroyed by now; NULL past a transaction's first 16 locks */
    void *note;       /* what the call observer returned, or NULL if it missed the call */
} tsx_acquisition_t;

typedef void tsx_observer_t(const tsx_acquisition_t *acquisition);

/* Sets the process's one observer, or with NULL removes it. While there is one, every class
 * counts. It runs on the acquiring thread and never in a transaction: after the commit of an
 * elided section, and at the start of any other. Repeats of one call within a transaction arrive
 * as one, with their number in `stats->acquisitions`, and a call that gave up after aborts arrives
 * with 0 there. The observer must not take this library's locks. Other threads may still be
 * calling the old one when this returns. */
void tsx_observe(tsx_observer_t *observer);

typedef void *tsx_call_observer_t(const void *site);

/* Sets the process's one call observer, or with NULL removes it. It is for use beside an observer,
 * to which it passes a `note`. It runs at the start of a lock call, while the caller is still on
 * the stack, but never in a transaction: so it misses the calls within an elided section. Repeats
 * arrive as one only if they also agree in `lock` and `note`. It must not take this library's
 * locks. */
void tsx_observe_calls(tsx_call_observer_t *observer);

#ifdef __cplusplus
}
#endif

#endif
