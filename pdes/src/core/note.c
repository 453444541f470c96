#include "core/note.h"

#include <errno.h>
#include <string.h>

void notes_join(struct note **list, struct note *notes)
{
    if (notes == NULL)
        return;
    struct note *last = notes;
    while (last->next != NULL)
        last = last->next;
    last->next = *list;
    *list = notes;
}

void notes_free(struct pool *pool, struct note *notes)
{
    while (notes != NULL) {
        struct note *next = notes->next;
        pool_free(pool, notes, note_bytes_for(notes->key.size));
        notes = next;
    }
}

static bool note_before(const struct note *one, const struct note *other)
{
    if (event_before(&one->key, &other->key))
        return true;
    return !event_before(&other->key, &one->key) && one->index < other->index;
}

static struct note *merge(struct note *one, struct note *other)
{
    struct note *merged = NULL;
    struct note **tail = &merged;
    while (one != NULL && other != NULL) {
        struct note **earlier = note_before(one, other) ? &one : &other;
        *tail = *earlier;
        tail = &(*earlier)->next;
        *earlier = *tail;
    }
    *tail = one != NULL ? one : other;
    return merged;
}

/* A merge sort, which unlike qsort needs no memory. Run `level` has 2^level notes, or none. */
static struct note *sort(struct note *notes)
{
    struct note *runs[64];
    size_t levels = 0;
    while (notes != NULL) {
        struct note *run = notes;
        notes = run->next;
        run->next = NULL;

        size_t level = 0;
        for (; level < levels && runs[level] != NULL; level++) {
            run = merge(runs[level], run);
            runs[level] = NULL;
        }
        runs[level] = run;
        if (level == levels)
            levels++;
    }
    for (size_t level = 0; level < levels; level++)
        notes = merge(runs[level], notes);
    return notes;
}

static void publish(struct kernel *kernel, const struct note *note)
{
    const struct event *key = &note->key;
    const void *bytes = key + 1;
    if (note->fatal) {
        kernel_fail(kernel, ECANCELED, "LP %u at time %.15g: %s", key->lp, key->time,
                    (const char *)bytes);
        return;
    }

    pdes_record_t record = {.time = key->time, .bytes = bytes, .size = key->size, .lp = key->lp};
    int error = kernel->config.output(&record, kernel->config.context);
    if (error != 0) {
        char reason[128];
        kernel_fail(kernel, error, "cannot write the output: %s",
                    strerror_r(error, reason, sizeof reason));
    }
}

void notes_publish(struct kernel *kernel, struct pool *pool, struct note *notes)
{
    notes = sort(notes);
    for (const struct note *note = notes; note != NULL && !kernel_failed(kernel); note = note->next)
        publish(kernel, note);
    notes_free(pool, notes);
}
