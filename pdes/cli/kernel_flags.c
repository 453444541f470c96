/* The flags that every model has. The words of a choice are in the order of its enum. */
#include <float.h>

#include "flag.h"
#include "setup.h"

#define AT(member) \
    .offset = offsetof(struct settings, member), .size = sizeof(((struct settings *)0)->member)
#define POSITIVE_COUNT .least = 1, .most = INT32_MAX
#define POSITIVE_REAL .least = DBL_MIN, .most = INFINITY

/* clang-format off */
const struct flag kernel_flags[] = {
    {GROUP_RUN, FLAG_REAL, "end", "T", "Run the events before time T",
     AT(config.end), .most = INFINITY},
    {GROUP_RUN, FLAG_COUNT, "seed", "N", "Seed of the random streams",
     AT(config.seed), .most = INFINITY},
    {GROUP_RUN, FLAG_SIZE, "memory-limit", "SIZE",
     "Keep each process's LPs, events and history within SIZE, such as 64M",
     AT(config.memory_limit), .least = 1, .most = (double)(SIZE_MAX / 2)},
    {GROUP_RUN, FLAG_SWITCH, "check-model", NULL,
     "Run each event twice, sequentially, and name the first whose effects differ",
     AT(config.check_model)},

    {GROUP_FILES, FLAG_OUTPUT, "output", "FILE",
     "Write the model's committed output; - is standard output", AT(output)},
    {GROUP_FILES, FLAG_TEXT, "json", "FILE",
     "Write the result file; - is standard output", AT(json_path)},
    {GROUP_FILES, FLAG_TEXT, "config", "FILE",
     "Read a WARPED kernel configuration, which flags override", AT(config_path)},
    {GROUP_FILES, FLAG_SWITCH, "quiet", NULL, "Show no progress and no summary", AT(quiet)},

    {GROUP_KERNEL, FLAG_CHOICE, "sync", "optimistic|sequential|conservative",
     "How events are kept in order", AT(config.sync)},
    {GROUP_KERNEL, FLAG_COUNT, "threads", "N",
     "Workers in each process (default: the CPUs that it may use)",
     AT(config.threads), .least = 1, .most = MOST_THREADS},
    {GROUP_KERNEL, FLAG_COUNT, "queues", "N",
     "Partitions of the LPs, each with a queue (default: to suit the schedule)",
     AT(config.queues), .least = 1, .most = MOST_QUEUES},
    {GROUP_KERNEL, FLAG_CHOICE, "schedule",
     "static|migrate|migrate-limited|migrate-home|fixed|rotate|adaptive|resilient|fifo|lifo|affinity",
     "Which partition a worker serves next. The first four share partitions under locks "
     "(default: the fastest, or static with --lock)",
     AT(config.schedule), .least = PDES_SCHEDULE_STATIC},
    {GROUP_KERNEL, FLAG_CHOICE, "queue-type", "heap|rbtree|splay|ladder|lockfree-ladder",
     "The structure of each queue (default: the fastest)",
     AT(config.queue_type), .least = PDES_QUEUE_HEAP},
    {GROUP_KERNEL, FLAG_CHOICE, "placement", "blocks|round-robin|model|metis",
     "Which LPs share a partition (default: the model's own, or else blocks)",
     AT(config.placement), .least = PDES_PLACEMENT_BLOCKS},
    {GROUP_KERNEL, FLAG_SWITCH, "pin", NULL, "Bind each worker to one CPU", AT(config.pin)},

    {GROUP_LOCKS, FLAG_CHOICE, "lock", "auto|mutex|cas|hle|rtm",
     "Backend of the queues' locks (default: TSXLOCK_BACKEND, or else auto)",
     AT(config.lock), .least = TSX_BACKEND_AUTO},
    {GROUP_LOCKS, FLAG_COUNT, "retries", "N",
     "Retries of an aborted transaction before the lock is taken",
     AT(config.retries), .most = TSX_MAX_RETRIES},
    {GROUP_LOCKS, FLAG_CHOICE, "lock-policy", "adaptive|fixed|give-up",
     "Whether a lock that keeps aborting retries less, and whether it recovers",
     AT(config.lock_policy)},
    {GROUP_LOCKS, FLAG_SWITCH, "lock-statistics", NULL,
     "Count acquisitions, commits and aborts", AT(config.lock_statistics)},
    {GROUP_LOCKS, FLAG_COUNT, "migrations", "N",
     "Events before a worker of migrate-limited or migrate-home settles (default: 50)",
     AT(config.migrations), POSITIVE_COUNT},

    {GROUP_BALANCE, FLAG_CHOICE, "balance", "off|rollback|poll",
     "When to check whether LPs should move between queues", AT(config.balance)},
    {GROUP_BALANCE, FLAG_REAL, "balance-variance", "V",
     "Variance of the queues' efficiencies above which LPs move",
     AT(config.balance_variance), .least = DBL_MIN, .most = 1},
    {GROUP_BALANCE, FLAG_REAL, "balance-interval", "SECONDS", "Time between checks",
     AT(config.balance_interval), POSITIVE_REAL},
    {GROUP_BALANCE, FLAG_COUNT, "balance-threshold", "N",
     "Quiet checks in a row after which the balancer relaxes",
     AT(config.balance_threshold), POSITIVE_COUNT},
    {GROUP_BALANCE, FLAG_REAL, "balance-relaxed-interval", "SECONDS",
     "Time between checks when relaxed", AT(config.balance_relaxed_interval), POSITIVE_REAL},
    {GROUP_BALANCE, FLAG_COUNT, "balance-relaxed-threshold", "N",
     "Unbalanced checks in a row after which it stops relaxing",
     AT(config.balance_relaxed_threshold), POSITIVE_COUNT},

    {GROUP_TUNING, FLAG_CHOICE, "detector", "run-queue|event-time|yield",
     "How a worker of adaptive or resilient learns that it shares its CPU", AT(config.detector)},
    {GROUP_TUNING, FLAG_CHOICE, "reactivation", "probe|periodic",
     "When a worker that stood down goes back to work", AT(config.reactivation)},
    {GROUP_TUNING, FLAG_REAL, "window", "T", "How far past GVT workers run (default: adapts)",
     AT(config.window), POSITIVE_REAL},
    {GROUP_TUNING, FLAG_COUNT, "checkpoint-interval", "N",
     "Events between copies of a large state (default: adapts)",
     AT(config.checkpoint_interval), POSITIVE_COUNT},
    {GROUP_TUNING, FLAG_COUNT, "stall-limit", "N",
     "Zero-delay events at one time before the model is called stuck",
     AT(config.stall_limit), POSITIVE_COUNT},
};
/* clang-format on */

const size_t kernel_flag_count = sizeof kernel_flags / sizeof *kernel_flags;
