#include "queue/epoch.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    LOAD = 4,      /* tokens that a bucket is meant to hold, and so how far order is relaxed */
    FRONT = 16,    /* earliest tokens, to which the width of the buckets is fitted */
    TURNOVERS = 2, /* pushes in an epoch, for each LP: they pay for scanning the stamps */
    EXTRA_NODES = 256,
};

/* Heads and links hold a node's index, or one of these. */
#define LIST_END UINT32_MAX
#define LIST_CLOSED (UINT32_MAX - 1) /* the bottom has passed this bucket */

/* The earliest distinct stamps in order, and how many tokens have each. */
struct front {
    size_t count;
    struct {
        uint64_t stamp;
        size_t tokens;
    } times[FRONT + 1];
};

bool epoch_init(struct epoch *epoch, uint32_t tokens)
{
    uint64_t pushes = TURNOVERS * (uint64_t)tokens + EXTRA_NODES;
    if (tokens + pushes >= LIST_CLOSED)
        return false;
    epoch->span = span_across(INFINITY, 0, 1, 0);
    epoch->capacity = (uint32_t)(tokens + pushes);
    epoch->buckets = (uint32_t)(pushes / LOAD);
    atomic_init(&epoch->bottom, epoch->buckets);
    /* Left untouched: the later epochs of a queue are needed only while threads lag behind. */
    epoch->nodes = malloc(epoch->capacity * sizeof *epoch->nodes);
    epoch->heads = malloc(epoch->buckets * sizeof *epoch->heads);
    return epoch->nodes != NULL && epoch->heads != NULL;
}

void epoch_destroy(struct epoch *epoch)
{
    free(epoch->nodes);
    free(epoch->heads);
}

size_t epoch_memory(const struct epoch *epoch)
{
    return sizeof *epoch + epoch->capacity * sizeof *epoch->nodes +
           epoch->buckets * sizeof *epoch->heads;
}

static uint32_t bucket_of(const struct epoch *epoch, double time)
{
    return time > epoch->span.start ? (uint32_t)span_bucket(&epoch->span, time) : 0;
}

static void front_add(struct front *front, uint64_t stamp)
{
    size_t place = front->count;
    while (place > 0 && front->times[place - 1].stamp >= stamp)
        place--;
    if (place < front->count && front->times[place].stamp == stamp) {
        front->times[place].tokens++;
    } else if (place < FRONT) {
        memmove(&front->times[place + 1], &front->times[place],
                (front->count - place) * sizeof *front->times);
        front->times[place].stamp = stamp;
        front->times[place].tokens = 1;
        front->count += front->count < FRONT;
    }
}

static struct span fit(const struct front *front, double earlier, uint32_t buckets)
{
    if (front->count == 0)
        return span_across(0, 0, 1, buckets);
    double start = stamp_time(front->times[0].stamp);
    if (front->count == 1) /* time seems to move in steps: expect more like the last */
        return span_across(start, start - earlier, LOAD, buckets);
    size_t middle = 0;
    size_t tokens = 0;
    while (middle + 1 < front->count && tokens < FRONT)
        tokens += front->times[middle++].tokens;
    /* Equal times share a bucket whatever its width, so more buckets would only be empty. */
    size_t most = middle * LOAD * LOAD;
    double steps = (double)(tokens < most ? tokens : most) / LOAD;
    return span_across(start, stamp_time(front->times[middle].stamp) - start, steps, buckets);
}

void epoch_build(struct epoch *epoch, struct stamps stamps, double earlier)
{
    /* Relaxed throughout: publishing the epoch releases it, and the stamps are then read again. */
    struct front front = {0};
    for (uint32_t lp = 0; lp < stamps.count; lp++) {
        uint64_t stamp = atomic_load_explicit(&stamps.words[lp], memory_order_relaxed);
        epoch->nodes[lp] = (struct epoch_node){.stamp = stamp, .lp = lp};
        if (stamp != STAMP_ABSENT)
            front_add(&front, stamp);
    }
    epoch->span = fit(&front, earlier, epoch->buckets);
    for (uint32_t bucket = 0; bucket < epoch->buckets; bucket++)
        atomic_store_explicit(&epoch->heads[bucket], LIST_END, memory_order_relaxed);
    for (uint32_t lp = 0; lp < stamps.count; lp++) {
        struct epoch_node *node = &epoch->nodes[lp];
        uint32_t bucket = bucket_of(epoch, stamp_time(node->stamp));
        if (node->stamp == STAMP_ABSENT || bucket == epoch->buckets)
            continue;
        node->next = atomic_load_explicit(&epoch->heads[bucket], memory_order_relaxed);
        atomic_store_explicit(&epoch->heads[bucket], lp, memory_order_relaxed);
    }
    atomic_store_explicit(&epoch->used, stamps.count, memory_order_relaxed);
    atomic_store_explicit(&epoch->bottom, 0, memory_order_relaxed);
}

/* From here on, atomic operations are sequentially consistent, which x86 gives for nothing: the
 * argument that no token is lost, in lockfree_ladder.c, needs one order of them all. */

bool epoch_link(struct epoch *epoch, uint32_t lp, uint64_t stamp)
{
    uint32_t bucket = bucket_of(epoch, stamp_time(stamp));
    uint32_t bottom = atomic_load(&epoch->bottom);
    bucket = bucket > bottom ? bucket : bottom;
    if (bucket == epoch->buckets)
        return true;
    uint64_t index = atomic_fetch_add(&epoch->used, 1);
    if (index >= epoch->capacity)
        return false;

    /* A token whose bucket is closed joins the bottom, and if all are closed, the top. */
    for (; bucket < epoch->buckets; bucket++) {
        uint32_t head = atomic_load(&epoch->heads[bucket]);
        while (head != LIST_CLOSED) {
            epoch->nodes[index] = (struct epoch_node){.stamp = stamp, .lp = lp, .next = head};
            if (atomic_compare_exchange_weak(&epoch->heads[bucket], &head, (uint32_t)index))
                return true;
        }
    }
    return true;
}

/* Unlinks the dead nodes at the head of a list, and returns what follows them. */
static uint32_t first_live(struct epoch *epoch, struct stamps stamps, uint32_t bucket)
{
    uint32_t head = atomic_load(&epoch->heads[bucket]);
    while (head < LIST_CLOSED) {
        const struct epoch_node *node = &epoch->nodes[head];
        if (atomic_load(&stamps.words[node->lp]) == node->stamp)
            break;
        if (atomic_compare_exchange_weak(&epoch->heads[bucket], &head, node->next))
            head = node->next;
    }
    return head;
}

enum epoch_outcome epoch_take(struct epoch *epoch, struct stamps stamps, double limit,
                              struct search *search)
{
    uint32_t bottom = atomic_load(&epoch->bottom);
    if (bottom == epoch->buckets)
        return EPOCH_OVER;
    uint32_t head = first_live(epoch, stamps, bottom);
    bool beyond_limit = false;
    for (uint32_t index = head; index < LIST_CLOSED; index = epoch->nodes[index].next) {
        const struct epoch_node *node = &epoch->nodes[index];
        uint64_t stamp = node->stamp;
        search->passed += index != head;
        if (atomic_load(&stamps.words[node->lp]) != stamp)
            continue;
        if (stamp_time(stamp) > limit) {
            beyond_limit = true;
        } else if (atomic_compare_exchange_strong(&stamps.words[node->lp], &stamp, STAMP_ABSENT)) {
            search->lp = node->lp;
            return EPOCH_TAKEN;
        }
    }
    /* Later buckets hold only later times than this one's. */
    if (beyond_limit || (head == LIST_END && bucket_of(epoch, limit) <= bottom))
        return EPOCH_NOTHING;
    if (head == LIST_CLOSED || (head == LIST_END && atomic_compare_exchange_strong(
                                                        &epoch->heads[bottom], &head, LIST_CLOSED)))
        atomic_compare_exchange_strong(&epoch->bottom, &bottom, bottom + 1);
    return EPOCH_ADVANCED;
}
