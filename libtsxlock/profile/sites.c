/* Counts are kept for each CPU. That spares threads each other's cache lines as tables of their own
 * would, and memory stays the same however many threads come and go.
 *
 * A thread that moves would in time copy each of its sites to every CPU. So once a CPU's shard is
 * full, further sites go to common shards, in which each is kept once. */
#include "sites.h"

#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <tsxlock/tsxlock.h>

enum {
    CPU_SHARDS = 256,
    COMMON_BITS = 6,
    SHARDS = CPU_SHARDS + (1 << COMMON_BITS),
    FIRST_BUCKETS = 256,
};

struct entry {
    TSX_OWN_LINE struct entry *same_bucket;
    struct entry *older;
    struct tsx_site site;
};

/* The mutex is contended only by a reader, or after a thread has lost its CPU. In glibc and musl
 * all zeroes is an unlocked one. */
static struct shard {
    TSX_OWN_LINE pthread_mutex_t mutex;
    struct entry *newest;
    struct entry **buckets;
    size_t bucket_count; /* 0, or a power of two */
    size_t entry_count;
} shards[SHARDS];

static atomic_uint_least64_t dropped;

bool tsx_sites_same_class(const tsx_stats_t *a, const tsx_stats_t *b)
{
    return a->requested == b->requested && a->backend == b->backend &&
           strcmp(a->name, b->name) == 0;
}

static uint64_t hash_of(const void *address, const char *name)
{
    uint64_t hash = (uintptr_t)address;
    for (; *name != '\0'; name++)
        hash = hash * 1000003 + (unsigned char)*name;
    hash *= 0x9e3779b97f4a7c15U;
    return hash ^ hash >> 32; /* the low bits choose a bucket, and the high ones a common shard */
}

static struct entry **bucket_of(const struct shard *shard, uint64_t hash)
{
    return &shard->buckets[hash & (shard->bucket_count - 1)];
}

static void link_entry(struct shard *shard, struct entry *entry)
{
    struct entry **bucket = bucket_of(shard, hash_of(entry->site.address, entry->site.stats.name));
    entry->same_bucket = *bucket;
    *bucket = entry;
}

/* Without memory, the old buckets go on serving. */
static void grow(struct shard *shard)
{
    size_t count = 2 * shard->bucket_count ?: FIRST_BUCKETS;
    struct entry **buckets = calloc(count, sizeof *buckets);
    if (buckets == NULL)
        return;
    free(shard->buckets);
    shard->buckets = buckets;
    shard->bucket_count = count;
    for (struct entry *entry = shard->newest; entry != NULL; entry = entry->older)
        link_entry(shard, entry);
}

static void add_entry(struct shard *shard, const tsx_acquisition_t *first)
{
    int saved = errno;
    if (shard->entry_count >= shard->bucket_count)
        grow(shard);
    struct entry *entry =
        shard->buckets == NULL ? NULL : aligned_alloc(TSX_CACHE_LINE, sizeof *entry);
    errno = saved;
    if (entry == NULL) {
        dropped += first->stats->acquisitions;
        return;
    }
    *entry = (struct entry){NULL, shard->newest, {first->site, *first->stats, first->wait_ns}};
    entry->site.stats.size = sizeof entry->site.stats; /* a newer libtsxlock's is larger */
    link_entry(shard, entry);
    shard->newest = entry;
    shard->entry_count++;
}

enum outcome {
    KNOWN,
    NEW,
    NO_ROOM,
};

static enum outcome record_in(struct shard *shard, size_t room, uint64_t hash,
                              const tsx_acquisition_t *acquisition)
{
    pthread_mutex_lock(&shard->mutex);
    struct entry *entry = shard->buckets == NULL ? NULL : *bucket_of(shard, hash);
    while (entry != NULL && (entry->site.address != acquisition->site ||
                             !tsx_sites_same_class(&entry->site.stats, acquisition->stats)))
        entry = entry->same_bucket;

    enum outcome outcome = entry != NULL ? KNOWN : shard->entry_count < room ? NEW : NO_ROOM;
    if (outcome == KNOWN) {
        tsx_stats_add(&entry->site.stats, acquisition->stats);
        entry->site.wait_ns += acquisition->wait_ns;
    } else if (outcome == NEW) {
        add_entry(shard, acquisition);
    }
    pthread_mutex_unlock(&shard->mutex);
    return outcome;
}

bool tsx_sites_record(const tsx_acquisition_t *acquisition)
{
    uint64_t hash = hash_of(acquisition->site, acquisition->stats->name);
    struct shard *own = &shards[(unsigned)sched_getcpu() % CPU_SHARDS];
    struct shard *common = &shards[CPU_SHARDS + (hash >> (64 - COMMON_BITS))];
    enum outcome outcome = record_in(own, TSX_SITES_PER_CPU, hash, acquisition);
    if (outcome == NO_ROOM)
        outcome = record_in(common, SIZE_MAX, hash, acquisition);
    return outcome == NEW;
}

void tsx_sites_each(void (*visit)(const struct tsx_site *site, void *context), void *context)
{
    for (struct shard *shard = shards; shard < shards + SHARDS; shard++) {
        pthread_mutex_lock(&shard->mutex);
        for (const struct entry *entry = shard->newest; entry != NULL; entry = entry->older)
            visit(&entry->site, context);
        pthread_mutex_unlock(&shard->mutex);
    }
}

uint64_t tsx_sites_dropped(void)
{
    return dropped;
}

/* A held shard's entries are not freed: a thread that the fork left behind was changing them. */
void tsx_sites_forget(void)
{
    for (struct shard *shard = shards; shard < shards + SHARDS; shard++) {
        bool is_whole = pthread_mutex_trylock(&shard->mutex) == 0;
        if (is_whole) {
            pthread_mutex_unlock(&shard->mutex);
            for (struct entry *entry = shard->newest, *older; entry != NULL; entry = older) {
                older = entry->older;
                free(entry);
            }
            free(shard->buckets);
        }
        if (!is_whole || shard->bucket_count > 0)
            memset(shard, 0, sizeof *shard);
    }
    dropped = 0;
}
