/* Lines that change hands.
 *
 * A line has one writer at a time, and requests for it are served in the order in which they were
 * made. Each takes effect when its turn comes, so the holder stops hitting as the line leaves. The
 * requester then waits for the line to arrive. If it came for a store, the instructions after that
 * are ready by now, and have a few cycles in which to use it.
 */
#include "cache.h"

#define PATIENCE 1024 /* cycles of being passed over that earn a request a lead of one */

struct handover {
    uint64_t start;
    uint64_t travel;
    uint64_t hold;
};

/* A quarter of it varies. Now and then it is long enough for a whole critical section. */
static uint64_t hold_cycles(void)
{
    const uint64_t parts = 64;
    uint64_t quarter = tsim.config.cost_hold * parts / 4;
    return (3 * quarter + tsim_random_interval(quarter)) / parts;
}

/* Joins the queue for the line. */
static struct handover request(const struct thread *self, struct line *line, bool write)
{
    struct handover handover = {tsim_max(self->clock, tsim_max(line->busy, line->served)),
                                .travel = tsim.config.cost_sibling};
    if (line->holders & ~self->core->cpus) {
        handover.travel = tsim.config.costs.transfer + tsim_random(JITTER);
        handover.hold = write ? hold_cycles() : 0;
    }
    line->served = handover.start + handover.travel + handover.hold;
    return handover;
}

/* A core asks for a line once, and both its CPUs have the use of it. */
static struct handover request_with_sibling(const struct thread *self, struct line *line,
                                            bool write)
{
    struct miss *miss = &self->core->miss;
    if (miss->line == line && miss->arrival > self->clock && (miss->write || !write))
        return (struct handover){miss->arrival, .travel = tsim.config.cost_sibling};
    struct handover handover = request(self, line, write);
    *miss = (struct miss){line, handover.start + handover.travel, write};
    return handover;
}

static void receive(struct thread *self, struct line *line, struct handover handover)
{
    self->clock += handover.travel;
    line->busy = self->clock + handover.hold;
    line->served = tsim_max(line->served, line->busy);
}

void tsim_seize(struct thread *self, struct line *line, bool write, unsigned overlap)
{
    struct handover handover = request(self, line, write);
    handover.travel /= overlap;
    self->clock = handover.start;
    receive(self, line, handover);
}

static void overtake_stores(const struct thread *self, const struct line *line, uint64_t bytes,
                            tsx_sim_access_t access)
{
    for (struct thread *other = tsim.timeline; other != NULL; other = other->next) {
        struct late_store *store = &other->late_store;
        if (store->line != line || store->ended != NEVER || store->issued > self->clock)
            continue;
        store->lead = self->clock - store->issued;
        store->request = access;
        store->requested_bytes = bytes;
    }
}

/* A locked instruction can keep the line beyond the turn that was planned for the next request.
 * That one then meets those behind it in the same cycle, and may lose to them. But no real
 * interconnect starves a request, as a loop of swaps would do here to the store that it waits for.
 * So the longer one has been passed over, the earlier it looks. */
static void await_turn(struct thread *self, const struct line *line, uint64_t planned)
{
    for (uint64_t turn = planned; turn > self->clock; turn = line->busy) {
        uint64_t lead = tsim_min((turn - planned) / PATIENCE, turn - self->clock);
        self->clock = turn - lead;
        tsim_sync(self);
        self->clock += lead;
    }
}

void tsim_await_handover(struct thread *self, struct line *line, uint64_t bytes,
                         tsx_sim_access_t access)
{
    struct handover handover = request_with_sibling(self, line, access.write);
    access.site = tsim_blame(self, access.site).site;
    if (access.write)
        self->late_store =
            (struct late_store){line, access.site, bytes, self->clock, .ended = NEVER};
    await_turn(self, line, handover.start);
    receive(self, line, handover);
    if (access.write) {
        self->late_store.ended = self->clock;
        self->pipeline.credit += self->clock - self->late_store.issued;
    } else {
        self->pipeline.credit = 0;
    }
    overtake_stores(self, line, bytes, access);
}

/* Here a store waits for its line, but on hardware the thread goes on, and XBEGIN is no fence. A
 * transaction that reads the line meanwhile depends on the store, so it loses to every request that
 * is served first. That is why a thread which has just released a busy lock cannot elide it. */
bool tsim_was_overtaken(const struct thread *self, const struct line *line)
{
    const struct late_store *store = &self->late_store;
    return store->line == line && store->ended != NEVER && self->clock - store->ended < store->lead;
}
