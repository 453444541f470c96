/* A class is what locks with one purpose share: a name, a backend, a retry policy, statistics.
 *
 *     tsx_class_config_t config = TSX_CLASS_CONFIG_INIT;
 *     config.name = "bucket";
 *     config.statistics = true;
 *     tsx_class_t *buckets;
 *     if (tsx_class_create(&buckets, &config) == 0)
 *         tsx_lock_init(&table[i].lock, buckets);
 *
 * Wherever a call takes a class, NULL means the default one, which is named "default", has the
 * default backend and policy, and starts with its statistics off.
 */
#ifndef TSXLOCK_CLASS_H
#define TSXLOCK_CLASS_H

#include <tsxlock/backend.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TSX_NAME_SIZE 64 /* with the terminating zero */
#define TSX_DEFAULT_RETRIES 9
#define TSX_MAX_RETRIES 1000

typedef struct tsx_class tsx_class_t;

/* What each lock makes of its own past. */
typedef enum tsx_policy {
    /* Retries less as aborts dominate, then stops eliding, and probes at growing intervals. */
    TSX_POLICY_ADAPTIVE,
    /* Nothing: every acquisition tries to elide, with the whole retry limit. */
    TSX_POLICY_FIXED,
    /* Adapts, but a lock that has stopped eliding never starts again. */
    TSX_POLICY_GIVE_UP,
} tsx_policy_t;

/* An option of a class: a thread that holds one of its reader-writer locks for reading may take it
 * for reading again, even while a writer waits. Each repeat needs its own tsx_rwunlock(). */
#define TSX_REPEATED_READS 1U

typedef struct tsx_class_config {
    size_t size;
    const char *name; /* copied; several classes may have the same */
    tsx_backend_t backend;
    tsx_policy_t policy;
    bool statistics;
    int retries;      /* of an aborted transaction, after the first try; negative for the default */
    uint64_t options; /* 0, or TSX_REPEATED_READS */
} tsx_class_config_t;

/* clang-format off */
#define TSX_CLASS_CONFIG_INIT \
    {sizeof(tsx_class_config_t), NULL, TSX_BACKEND_DEFAULT, TSX_POLICY_ADAPTIVE, false, -1, 0}
/* clang-format on */

/* Returns 0, EINVAL (no name, or a value out of range), ENAMETOOLONG or ENOMEM. */
int tsx_class_create(tsx_class_t **lock_class, const tsx_class_config_t *config);

/* Call it once every thread that used the class's locks has returned from releasing them, and any
 * locks around them. Its totals stay visible to tsx_stats_each(). Does nothing to NULL. */
void tsx_class_destroy(tsx_class_t *lock_class);

const char *tsx_class_name(const tsx_class_t *lock_class);

/* What the class's locks really run; `why` is as for tsx_backend_resolve(). */
tsx_backend_t tsx_class_backend(const tsx_class_t *lock_class, const char **why);

/* Starts or stops counting, at any time. The counts so far are kept. */
void tsx_class_set_statistics(tsx_class_t *lock_class, bool enabled);

#ifdef __cplusplus
}
#endif

#endif
