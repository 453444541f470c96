/* A worker's beat: the LTSF queues that it goes round under a shared schedule.
 *
 * - `static` deals the queues to the workers, or the workers to the queues if they are more;
 * - `migrate` goes on to the next queue after each event, and takes the event's LP along;
 * - `migrate-limited` migrates for a number of events, and then stays where it is;
 * - `migrate-home` then goes back to its static queues.
 *
 * A queue on which nobody has settled stays on the beat of its static worker, so every queue is
 * always on some beat. A beat only ever shrinks, which GVT relies on.
 */
#ifndef PDES_SCHEDULE_BEAT_H
#define PDES_SCHEDULE_BEAT_H

#include "core/kernel.h"

struct beat {
    uint32_t *queues;
    uint32_t count;
    uint32_t at;         /* an index into `queues` */
    uint64_t migrations; /* events left before it settles */
    uint32_t settled_on; /* under `migrate-limited`, once it has */
    uint32_t worker;
};

/* Returns false without memory. Destroy it in either case. */
bool beat_init(struct beat *beat, const pdes_config_t *config, uint32_t worker);
void beat_destroy(struct beat *beat);

/* Call after an event of a beat that has migrations left. `settled` is by queue. Returns the queue
 * that the event's LP moves to. */
uint32_t beat_migrate(struct beat *beat, const pdes_config_t *config, atomic_bool *settled);

/* Leaves queues to the workers that have settled on them. */
void beat_review(struct beat *beat, const pdes_config_t *config, const atomic_bool *settled);

static inline uint32_t beat_queue(const struct beat *beat)
{
    return beat->queues[beat->at];
}

static inline void beat_move_on(struct beat *beat)
{
    beat->at = beat->at + 1 == beat->count ? 0 : beat->at + 1;
}

#endif
