#include "core/history.h"

#include <math.h>

struct chunk {
    alignas(EVENT_ALIGNMENT) struct chunk *next;
    size_t size;
    size_t saved;
    double least, most; /* of the newest chunk, the history has these */
};

static void close_newest(struct history *history)
{
    if (history->unused != NULL) {
        history->newest->least = history->least;
        history->newest->most = history->most;
    }
}

static void append_chunk(struct history *history, struct chunk *chunk)
{
    chunk->next = NULL;
    *(history->oldest == NULL ? &history->oldest : &history->newest->next) = chunk;
    history->newest = chunk;
}

bool history_grow(struct history *history, struct pdes_lp *context, size_t size, double time)
{
    size += sizeof(struct chunk);
    size = size < POOL_LARGEST ? POOL_LARGEST : size;
    struct chunk *chunk = context_allocate(context, size);
    if (chunk == NULL)
        return false;

    close_newest(history);
    *chunk = (struct chunk){.size = size};
    append_chunk(history, chunk);
    history->held += size;
    history->unused = (char *)(chunk + 1);
    history->end = (char *)chunk + size;
    history->least = history->most = time;
    return true;
}

void history_handle_large(struct history *history, struct pdes_lp *context, struct lp *lp,
                          const struct event *event)
{
    size_t saved = checkpoint_before(context, &history->costs, lp, event, history->gvt);
    history->newest->saved += saved;
    history->saved += saved;
    context_handle(context, lp, event);
    checkpoint_after(&history->costs);
}

void history_run_for_good(struct history *history, struct pdes_lp *context, struct lp *lp,
                          struct event *event)
{
    if (lp->checkpoint != NULL)
        checkpoint_collect(context, lp, INFINITY);
    context_handle(context, lp, event);
    context_free_event(context, event);
    history_hold_notes(history, context);
    history->tally.processed++;
}

struct cut history_cut(struct lp *lp, const struct event *key)
{
    struct cut cut = {.newest = lp->version.last};
    struct record *last = lp->version.last;
    for (double time = lp->version.time;
         key->time <= time && last != NULL && event_before(key, &last->event); cut.count++) {
        time = last->before.time;
        last = last->before.last;
    }
    lp->version.last = last;
    return cut;
}

static void undo_effects(struct pdes_lp *context, const struct record *record)
{
    if (record->notes != NULL)
        record->notes->undone = true;
    uint64_t count = record->sends_before;
    for (const struct sent *sent = record->sent; sent != NULL;
         sent = sent->last ? NULL : sent + 1) {
        struct event *anti = context_new_event(context, 0);
        if (anti == NULL)
            return;
        event_address(anti, &record->event, count++, sent->lp, sent->time);
        anti->serial--;
        anti->size = 0;
        context_post(context, anti);
    }
}

static void undo(struct history *history, struct pdes_lp *context, struct lp *lp, struct cut cut,
                 const struct event *key)
{
    history->tally.rollbacks++;
    history->tally.rolled_back += cut.count;

    const struct record *record = cut.newest;
    for (size_t left = cut.count;; record = record->before.last) {
        undo_effects(context, record);
        if (!event_cancels(key, &record->event))
            context_post(context, context_copy_event(context, &record->event));
        if (--left == 0)
            break;
    }

    if (!checkpoint_rewind(context, &history->costs, lp, cut.count))
        context_restore(context, lp, &record->before, event_next(&record->event));
    else if (!kernel_failed(context->kernel))
        lp->version = record->before;
}

void history_undo(struct history *history, struct pdes_lp *context, struct lp *lp, struct cut cut,
                  const struct event *key)
{
    if (cut.count > 0 && !kernel_failed(context->kernel))
        undo(history, context, lp, cut, key);
    /* Once the run has failed, records and checkpoints may be missing. The LP is left as it is,
     * and neither its chain nor its handler is used again before the workers stop. */
    if (kernel_failed(context->kernel)) {
        lp->version.last = NULL;
        lp->version.failed = true;
    }
}

void history_roll_back(struct history *history, struct pdes_lp *context, struct lp *lp,
                       const struct event *key)
{
    history_undo(history, context, lp, history_cut(lp, key), key);
}

/* Returns the next. */
static struct chunk *free_chunk(struct history *history, struct pdes_lp *context,
                                struct chunk *chunk)
{
    struct chunk *next = chunk->next;
    if (next == NULL)
        history->unused = history->end = NULL;
    history->held -= chunk->size;
    history->saved -= chunk->saved;
    pool_free(&context->pool, chunk, chunk->size);
    return next;
}

/* Frees each chunk whose times are all before `from` or all after `to`. */
static void keep_chunks(struct history *history, struct pdes_lp *context, double from, double to)
{
    struct chunk *chunk = history->oldest;
    history->oldest = NULL;
    while (chunk != NULL) {
        if (chunk->most < from || chunk->least > to) {
            chunk = free_chunk(history, context, chunk);
            continue;
        }
        struct chunk *next = chunk->next;
        chunk->most = earlier(chunk->most, to);
        append_chunk(history, chunk);
        chunk = next;
    }
    history->most = earlier(history->most, to);
    history->sweep_at = history->held + history->held / 2;
}

/* Lets go of the notes from outside those times, and returns the ones that were not undone. */
static struct note *keep_notes(struct history *history, struct pdes_lp *context, double from,
                               double to)
{
    struct note *committed = NULL;
    struct note **link = &history->notes;
    while (*link != NULL) {
        struct note *notes = *link;
        if (notes->key.time >= from && notes->key.time <= to) {
            link = &notes->next_held;
            continue;
        }
        *link = notes->next_held;
        /* Another worker may have set the flag, but before the report that let GVT pass. */
        if (notes->undone)
            notes_free(&context->pool, notes);
        else
            notes_join(&committed, notes);
    }
    return committed;
}

struct note *history_commit(struct history *history, struct pdes_lp *context, double gvt)
{
    if (gvt == history->gvt)
        return NULL;
    history->gvt = gvt;
    close_newest(history);
    while (history->oldest != NULL && history->oldest->most < gvt)
        history->oldest = free_chunk(history, context, history->oldest);
    /* One event that ran far ahead must not keep all the chunks behind its own. */
    if (history->held > history->sweep_at)
        keep_chunks(history, context, gvt, INFINITY);
    return keep_notes(history, context, gvt, INFINITY);
}

void history_purge(struct history *history, struct pdes_lp *context, bool wholly)
{
    close_newest(history);
    keep_chunks(history, context, wholly ? INFINITY : history->gvt, history->gvt);
    keep_notes(history, context, history->gvt, history->gvt);
}
