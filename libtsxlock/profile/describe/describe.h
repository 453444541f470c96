/* The parts that all result files share, as JSON. Each call returns a new reference, or NULL if
 * memory ran out. What is not known is null. */
#ifndef TSXLOCK_DESCRIBE_H
#define TSXLOCK_DESCRIBE_H

#include <jansson.h>
#include <tsxlock/stats.h>

struct tsx_sim_config;

/* The `machine` key: the processor that this process runs on, or a simulated one. */
json_t *tsx_describe_host(void);
json_t *tsx_describe_simulated(const struct tsx_sim_config *config);

/* The `htm` key: "simulated", or else "hardware" if a transaction can start, or else "none". */
const char *tsx_describe_htm(void);

/* One entry of `locks`, and the same without the class's name and backends. */
json_t *tsx_describe_lock(const tsx_stats_t *stats);
json_t *tsx_describe_lock_counts(const tsx_stats_t *stats);

/* An `aborts` object. */
json_t *tsx_describe_aborts(const uint64_t aborts[TSX_ABORT_CAUSES]);

/* A count, or null for TSX_UNKNOWN. */
json_t *tsx_describe_count(uint64_t count);

/* A string, or null for NULL. In text that is not UTF-8, each byte beyond ASCII becomes '?'. */
json_t *tsx_describe_text(const char *text);

#endif
