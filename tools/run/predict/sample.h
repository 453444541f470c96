/* The record's sample, checked and sorted into bursts. It lasts until tsx-run ends. */
#ifndef TOOLS_RUN_PREDICT_SAMPLE_H
#define TOOLS_RUN_PREDICT_SAMPLE_H

#include "../profile.h"
#include "libtsxlock/preload/sample.h"

/* A section, with the times that it would have taken untraced. */
struct timed_section {
    struct section traced;
    const struct event *events;
    const struct lane *lane;
    double ticks_for_step, ticks;
    double chance; /* below 1 if tracing made such sections commoner than they are */
};

struct burst {
    const struct timed_section *sections; /* by lane */
    size_t section_count;
    double weight; /* the sections of the run that it stands for */
};

struct sorted_sample {
    const struct profile *profile;
    const struct sample *raw;
    struct timed_section *sections;
    size_t section_count;
    struct burst *bursts; /* heaviest first */
    size_t burst_count;
    json_t **places; /* by stack, once they have been looked up */
};

struct sorted_sample sort_sample(const struct profile *profile);

/* A lane's gaps; or if its thread had timed none yet, the most like them.
 * NULL if there are none. */
const struct gaps *gaps_of(const struct sorted_sample *sample, const struct lane *lane);

static inline bool is_of_strays(const struct burst *burst)
{
    return burst->sections->lane->position == 0;
}

static inline bool is_rare(const struct sorted_sample *sample, uint64_t acquisitions)
{
    return acquisitions * RARE < sample->raw->acquisitions;
}

static inline bool takes_lock(const struct event *event)
{
    return event->kind == EVENT_LOCK || event->kind == EVENT_READ_LOCK;
}

/* The lock that an event takes, or NULL if it takes none. */
struct lock *lock_taken(const struct profile *profile, const struct event *event);

#endif
