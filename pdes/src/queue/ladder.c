/* The growing `ladder`: events are dropped unsorted into buckets, and a bucket is sorted into the
 * bottom when its turn comes.
 *
 * An event goes to the first rung that has not yet passed its bucket, or else to the bottom. So
 * each rung holds only events that are later than all below it. A bucket that is too full to sort
 * splits into a new rung below; a rung's last bucket, which has no end, becomes a rung in its
 * place; and a bottom that takes many arrivals becomes a new rung too.
 */
#include <math.h>
#include <stdlib.h>

#include "core/pages.h"
#include "queue/bottom.h"
#include "queue/types.h"

enum {
    MOST_RUNGS = 8,
    FEW = 24,    /* events that need no rung */
    MANY = 4096, /* events in a bucket, above which it splits */
    LEAST_LOAD = 8,
    MOST_LOAD = 512,
    SOON = BOTTOM_AHEAD / 2, /* pops between an event's prefetch and its use as a hint */
    KEPT = 256,              /* events whose memory is not worth giving back */
};

struct rung {
    struct span span;
    int64_t next; /* the first bucket that has not been passed; at most the last */
    struct bucket *buckets;
};

struct ladder {
    struct queue queue;
    struct bottom bottom;
    struct chunks chunks;
    size_t stored;   /* events in rungs */
    size_t peak;     /* of those, since memory was last given back */
    size_t arrivals; /* at the bottom since it was filled */
    size_t buckets;
    struct rung *rungs_end;
    struct rung rungs[MOST_RUNGS];
};

static size_t bucket_count(const struct span *span)
{
    return (size_t)span->last + 1;
}

static bool has_room_for_rung(const struct ladder *ladder)
{
    return ladder->rungs_end < ladder->rungs + MOST_RUNGS;
}

static void add_rung(struct ladder *ladder, struct span span, struct bucket *buckets)
{
    *ladder->rungs_end++ = (struct rung){.span = span, .buckets = buckets};
    ladder->buckets += bucket_count(&span);
}

static void drop_rung(struct ladder *ladder)
{
    struct rung *rung = --ladder->rungs_end;
    ladder->buckets -= bucket_count(&rung->span);
    free(rung->buckets);
}

static bool at_last_bucket(const struct rung *rung)
{
    return rung->next == rung->span.last;
}

/* The lowest rung is done with its next bucket. */
static void pass_bucket(struct ladder *ladder)
{
    struct rung *rung = ladder->rungs_end - 1;
    if (at_last_bucket(rung))
        drop_rung(ladder);
    else
        rung->next++;
}

/* The bucket with the earliest events of all rungs, or NULL if they are empty. */
static inline struct bucket *next_bucket(struct ladder *ladder)
{
    for (; ladder->rungs_end > ladder->rungs; drop_rung(ladder)) {
        struct rung *rung = ladder->rungs_end - 1;
        for (; rung->next <= rung->span.last; rung->next++)
            if (rung->buckets[rung->next].count > 0)
                return &rung->buckets[rung->next];
    }
    return NULL;
}

/* Fuller buckets spread the fixed cost of a sort, but more events arrive in the one that is being
 * read. The sum is least near the square root. */
static size_t load_for(size_t count)
{
    size_t load = (size_t)(1.5 * sqrt((double)count));
    return load < LEAST_LOAD ? LEAST_LOAD : load > MOST_LOAD ? MOST_LOAD : load;
}

/* Turns the next bucket into a rung, if that is worth it and there is memory. */
static bool split(struct ladder *ladder, struct bucket *bucket)
{
    bool last = at_last_bucket(ladder->rungs_end - 1);
    if (last ? bucket->count <= FEW : bucket->count <= MANY || !has_room_for_rung(ladder))
        return false;
    struct survey survey;
    bucket_survey(bucket, &survey);
    /* Equal times cannot be split, but a rung in place of a last bucket catches later ones. */
    bool tied = survey.least == survey.most;
    if (tied && (!last || survey.least == INFINITY))
        return false;

    struct span span = span_fit(&survey, load_for(survey.count), SIZE_MAX);
    struct bucket *buckets = calloc(bucket_count(&span), sizeof *buckets);
    if (buckets == NULL || !chunks_reserve(&ladder->chunks, bucket_count(&span) + 1)) {
        free(buckets);
        return false;
    }
    if (tied) {
        buckets[0] = *bucket;
        *bucket = (struct bucket){0};
    }
    bucket_spread(bucket, &span, buckets, &ladder->chunks);
    pass_bucket(ladder);
    add_rung(ladder, span, buckets);
    return true;
}

static void trim(struct ladder *ladder)
{
    if (ladder->stored > ladder->peak)
        ladder->peak = ladder->stored;
    if (ladder->peak > KEPT && ladder->stored < ladder->peak / 4) {
        chunks_free_spares(&ladder->chunks);
        bottom_trim(&ladder->bottom);
        ladder->peak = ladder->stored;
    }
}

/* Fills an empty bottom. Returns false if there are no events, or no memory to sort them in. */
static bool refill(struct ladder *ladder)
{
    trim(ladder);
    ladder->arrivals = 0;
    struct bucket *bucket = next_bucket(ladder);
    while (bucket != NULL && split(ladder, bucket))
        bucket = next_bucket(ladder);
    if (bucket == NULL || !bottom_fill(&ladder->bottom, bucket, &ladder->chunks))
        return false;
    ladder->stored -= bottom_count(&ladder->bottom);
    pass_bucket(ladder);
    for (size_t i = 0; i < BOTTOM_AHEAD; i++)
        __builtin_prefetch(ladder->bottom.front[i].event);
    return true;
}

/* Turns the bottom into a rung of one bucket, to be split when its turn comes. The arrivals that
 * this waits for pay for it. */
static void raise_bottom(struct ladder *ladder)
{
    size_t count = bottom_count(&ladder->bottom);
    if (count <= FEW || ladder->arrivals < count || !has_room_for_rung(ladder) ||
        !chunks_reserve(&ladder->chunks, count / CHUNK_ENTRIES + 1))
        return;
    struct bucket *bucket = calloc(1, sizeof *bucket);
    if (bucket == NULL)
        return;
    bottom_drain(&ladder->bottom, bucket, &ladder->chunks);
    ladder->stored += count;
    add_rung(ladder, SPAN_OF_ALL, bucket);
}

static inline struct bucket *bucket_for(struct ladder *ladder, double time)
{
    for (const struct rung *rung = ladder->rungs; rung < ladder->rungs_end; rung++) {
        int64_t index = span_bucket(&rung->span, time);
        if (__builtin_expect(index >= rung->next, true))
            return &rung->buckets[index];
    }
    return NULL;
}

/* The slow halves are functions of their own, so that the fast ones need no stack frame. */
__attribute__((noinline)) static bool push_slowly(struct ladder *ladder, struct entry entry,
                                                  struct bucket *bucket)
{
    if (bucket == NULL) {
        if (!bottom_insert(&ladder->bottom, entry))
            return false;
        ladder->arrivals++;
        raise_bottom(ladder);
        return true;
    }
    if (!chunks_reserve(&ladder->chunks, 1))
        return false;
    bucket_add(bucket, entry, &ladder->chunks);
    ladder->stored++;
    return true;
}

static bool push(struct queue *queue, struct event *event, uint32_t thread)
{
    (void)thread;
    struct ladder *ladder = (struct ladder *)queue;
    struct entry entry = entry_of(event);
    struct bucket *bucket = bucket_for(ladder, entry.time);
    if (bucket == NULL || (bucket_needs_chunk(bucket) && ladder->chunks.spare == NULL))
        return push_slowly(ladder, entry, bucket);
    bucket_add(bucket, entry, &ladder->chunks);
    ladder->stored++;
    return true;
}

/* Without memory to sort a bucket in, each pop searches it. */
static struct event *pop_unsorted(struct ladder *ladder, double limit)
{
    struct bucket *bucket = next_bucket(ladder);
    struct entry *entry = bucket ? bucket_earliest(bucket) : NULL;
    if (entry == NULL || entry->time > limit)
        return NULL;
    struct event *earliest = entry->event;
    bucket_erase(bucket, entry, &ladder->chunks);
    ladder->stored--;
    return earliest;
}

static inline void look_ahead(const struct entry *front, const struct event **soon)
{
    __builtin_prefetch(front[BOTTOM_AHEAD - 1].event);
    *soon = front[SOON - 1].event;
}

__attribute__((noinline)) static struct event *pop_slowly(struct ladder *ladder, double limit,
                                                          const struct event **soon)
{
    struct event *earliest = bottom_count(&ladder->bottom) > 0 || refill(ladder)
                                 ? bottom_take(&ladder->bottom, limit)
                                 : pop_unsorted(ladder, limit);
    look_ahead(ladder->bottom.front, soon);
    return earliest;
}

static struct event *pop_ahead(struct queue *queue, double limit, const struct event **soon)
{
    struct ladder *ladder = (struct ladder *)queue;
    struct entry *front = ladder->bottom.front;
    if (front == ladder->bottom.end || heap_count(&ladder->bottom.heap) > 0 || front->time > limit)
        return pop_slowly(ladder, limit, soon);
    ladder->bottom.front = front + 1;
    look_ahead(front + 1, soon);
    return front->event;
}

static struct event *pop(struct queue *queue, double limit, uint32_t thread)
{
    (void)thread;
    const struct event *soon;
    return pop_ahead(queue, limit, &soon);
}

static double earliest_time(struct queue *queue, uint32_t thread)
{
    (void)thread;
    struct ladder *ladder = (struct ladder *)queue;
    if (bottom_count(&ladder->bottom) > 0 || refill(ladder))
        return bottom_floor(&ladder->bottom);
    const struct bucket *bucket = next_bucket(ladder);
    return bucket ? bucket_earliest(bucket)->time : INFINITY;
}

static size_t memory(const struct queue *queue)
{
    const struct ladder *ladder = (const struct ladder *)queue;
    return sizeof *ladder + bottom_memory(&ladder->bottom) +
           ladder->chunks.total * sizeof(struct chunk) + ladder->buckets * sizeof(struct bucket);
}

static struct queue *create(const struct queue_options *options)
{
    if (options->tokens > 0)
        return queue_token_ladder.create(options);
    struct ladder *ladder = lines_allocate(1, sizeof *ladder);
    if (ladder == NULL || !bottom_init(&ladder->bottom)) {
        free(ladder);
        return NULL;
    }
    ladder->queue.type = &queue_ladder;
    ladder->rungs_end = ladder->rungs;
    return &ladder->queue;
}

static void destroy(struct queue *queue)
{
    struct ladder *ladder = (struct ladder *)queue;
    for (struct bucket *bucket = next_bucket(ladder); bucket != NULL; bucket = next_bucket(ladder))
        bucket_drop_newest(bucket, &ladder->chunks);
    chunks_free_spares(&ladder->chunks);
    bottom_destroy(&ladder->bottom);
    free(ladder);
}

const struct queue_type queue_ladder = {
    .name = "ladder",
    .create = create,
    .destroy = destroy,
    .push = push,
    .pop = pop,
    .floor = earliest_time,
    .pop_ahead = pop_ahead,
    .memory = memory,
};
