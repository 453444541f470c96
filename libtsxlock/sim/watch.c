/* Tells a livelock from long work, and says what each thread was doing. */
#include <inttypes.h>

#include "machine.h"

#define PERIOD 1000000 /* cycles */
#define WAIT_WEIGHT 50 /* accesses that a pause, yield, sleep or abort counts as */

static uint64_t changes_seen;

void tsim_watch_reset(void)
{
    changes_seen = tsim.changes;
    tsim.next_watch = tsim_min(PERIOD, tsim.config.cycle_limit);
}

/* While nothing shared changes, a thread gets somewhere only by writing its own variables, and
 * even that does not count if it keeps on waiting. */
static bool is_stuck(struct thread *thread)
{
    const struct activity *now = &thread->activity;
    struct activity *then = &thread->watched;
    if (now->stores != then->stores) {
        then->stores = now->stores;
        then->accesses = now->accesses;
    }
    if (thread->state == THREAD_UNUSED || thread->state == THREAD_ENDED ||
        (thread->state == THREAD_BLOCKED && thread->wait.deadline == NEVER))
        return true;
    return now->accesses - then->accesses >= tsim.config.patience ||
           (now->waits - then->waits) * WAIT_WEIGHT >= tsim.config.patience;
}

void tsim_watch(uint64_t now)
{
    if (now >= tsim.config.cycle_limit)
        tsim_stop(TSX_SIM_LIVELOCK, "still running at the limit of %" PRIu64 " cycles",
                  tsim.config.cycle_limit);
    tsim.next_watch = tsim_min(now + PERIOD, tsim.config.cycle_limit);

    bool stuck = tsim.config.patience > 0;
    for (unsigned i = 0; i < tsim.thread_count; i++) {
        if (tsim.changes != changes_seen)
            tsim.threads[i].watched = tsim.threads[i].activity;
        stuck &= is_stuck(&tsim.threads[i]);
    }
    changes_seen = tsim.changes;
    if (stuck)
        tsim_stop(TSX_SIM_LIVELOCK, "threads keep running, but none changes shared memory");
}

static void describe_wait(FILE *out, const struct wait *wait)
{
    fprintf(out, "waits for %s", wait->what);
    if (wait->holder != NULL && wait->channel == wait->holder) {
        fprintf(out, " %u", wait->holder->id);
        return;
    }
    char name[128];
    if (wait->channel != NULL)
        fprintf(out, " %s", tsx_sim_name(wait->channel, name, sizeof name));
    if (wait->holder != NULL)
        fprintf(out, ", held by thread %u,", wait->holder->id);
}

void tsim_describe_threads(FILE *out)
{
    for (unsigned i = 0; i < tsim.thread_count; i++) {
        const struct thread *thread = &tsim.threads[i];
        const void *site = thread->site;
        char text[256];
        if (thread->state == THREAD_UNUSED || thread->state == THREAD_ENDED)
            continue;
        fprintf(out, "  thread %u ", thread->id);
        if (thread->state == THREAD_BLOCKED) {
            describe_wait(out, &thread->wait);
            site = thread->wait.site;
        } else {
            fputs(thread->state == THREAD_QUEUED ? "waits for a CPU" : "runs", out);
            if (thread->transaction.depth > 0)
                fputs(" in a transaction", out);
            if (site != NULL)
                fprintf(out, ", and last touched %s",
                        tsx_sim_name(thread->address, text, sizeof text));
        }
        if (site != NULL)
            fprintf(out, " at %s", tsx_sim_locate(site, text, sizeof text));
        if (thread->account->label[0] != '\0')
            fprintf(out, "; its last elided lock was '%s'", thread->account->label);
        fputc('\n', out);
    }
}
