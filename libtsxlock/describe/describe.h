/* What the lock library knows, as parts of a result file. Each call that makes JSON returns a new
 * reference, or NULL if memory ran out. A count that nobody took is null. */
#ifndef TSXLOCK_DESCRIBE_H
#define TSXLOCK_DESCRIBE_H

#include <jansson.h>
#include <tsxlock/stats.h>

#include "support/values.h"

#define TSX_BACKEND_VARIABLE "TSXLOCK_BACKEND"

/* The `machine` key for the host, with what the library found out about its TSX. */
json_t *tsx_describe_host(void);

/* The `htm` key: "simulated", or else "hardware" if a transaction can start, or else "none". */
const char *tsx_describe_htm(void);

/* One entry of `locks`, and the same without the class's name and backends. */
json_t *tsx_describe_lock(const tsx_stats_t *stats);
json_t *tsx_describe_lock_counts(const tsx_stats_t *stats);

/* An `aborts` object. */
json_t *tsx_describe_aborts(const uint64_t aborts[TSX_ABORT_CAUSES]);

/* Whether that variable is unset, empty or a backend's name; and the same for a value that is meant
 * for it. If not, the library runs `auto`, and the complaint names the variable and its values. */
bool tsx_check_backend_variable(struct complaint *complaint);
bool tsx_check_backend_value(const char *value, struct complaint *complaint);

#endif
