/* Global virtual time, in rounds that stop nobody.
 *
 * A round is always open. Each participant, a partition or a worker, notices it between batches,
 * adopts its plan, and reports the least of the times that are pending with it and that it has
 * sent since its last report. What it sent before that was in place when this round opened, so
 * its receiver counts it. The last to report closes the round and opens the next.
 */
#ifndef PDES_SYNC_GVT_H
#define PDES_SYNC_GVT_H

#include "core/history.h"
#include "sync/plan.h"

struct report {
    alignas(CACHE_LINE) struct summary summary;
    struct note *notes; /* committed */
};

struct gvt {
    /* Written before `round` is released, and not again until everybody has reported. */
    alignas(CACHE_LINE) struct plan plan;
    _Atomic uint32_t round;

    alignas(CACHE_LINE) _Atomic uint32_t waiting; /* for so many reports */

    alignas(CACHE_LINE) struct kernel *kernel;
    struct report *reports;
    uint32_t participants;
    bool distributed; /* a closed round waits in `closed` for the other ranks */

    alignas(CACHE_LINE) atomic_bool is_closed; /* releases `closed` */
    struct report closed;
    struct planner planner;
};

struct participant {
    struct history history;
    struct plan plan;
    double least_sent;
    uint32_t adopted; /* the round of `plan` */
    uint32_t index;
    struct report report; /* as far as it has got */
};

/* Returns false after failing the run. Destroy it in either case. */
bool gvt_init(struct gvt *gvt, struct kernel *kernel, uint32_t participants, bool distributed);
void gvt_destroy(struct gvt *gvt);

/* With other ranks: the sum of this rank's reports, once for each round that closes, or NULL. */
const struct report *gvt_take_closed(struct gvt *gvt);

/* Publishes a closed round's notes and opens the next round. With other ranks, `total` is the sum
 * of all of them. */
void gvt_advance(struct gvt *gvt, struct pdes_lp *context, const struct report *total);

void participant_init(struct participant *participant, uint32_t index);

/* If a new round is open, takes its plan, commits up to its GVT, and returns true. */
bool participant_adopt(struct participant *participant, const struct gvt *gvt,
                       struct pdes_lp *context);

/* Reports in the adopted round, with nothing sent still undelivered. `floor` is the earliest time
 * pending, read after adopting. */
void participant_report(struct participant *participant, struct gvt *gvt, struct pdes_lp *context,
                        double floor);

/* The latest time that may run now: the plan's, or only GVT itself if too much is held. */
double participant_horizon(const struct participant *participant, const struct pdes_lp *context);

/* What a participant does to each of its LPs while no event runs. The caller sends `outgoing`. */
typedef void lp_action_t(struct participant *participant, struct pdes_lp *context, pdes_id_t id);

lp_action_t participant_start;
/* Under COMMAND_TAKE_BACK: undoes all that an LP has run from GVT on, and frees its checkpoints. */
lp_action_t participant_take_back;

static inline uint32_t gvt_round(const struct gvt *gvt)
{
    return atomic_load_explicit(&gvt->round, memory_order_acquire);
}

static inline void participant_sent(struct participant *participant, double time)
{
    participant->least_sent = earlier(participant->least_sent, time);
}

/* Runs an optimistic event as history_run() does, or with no record if memory is short and nothing
 * can undo it. That holds at GVT for an event that was sent with a delay: whatever could come
 * before it, or cancel it, was sent from an earlier time and has arrived. */
static inline struct record *participant_run(struct participant *participant,
                                             struct pdes_lp *context, struct lp *lp,
                                             struct event *event)
{
    const struct plan *plan = &participant->plan;
    if (__builtin_expect(event->time == plan->gvt, false)) {
        if (event_depth(event) > 0) {
            participant->report.summary.stalled++;
            participant->report.summary.stalled_lp = event->lp;
        } else if (plan->horizon == plan->gvt || context->pool.over_limit) {
            history_run_for_good(&participant->history, context, lp, event);
            return NULL;
        }
    }
    return history_run(&participant->history, context, lp, event);
}

#endif
