/* Counts are kept for each CPU. That spares threads each other's cache lines as tables of their own
 * would, and memory stays the same however many threads come and go.
 *
 * A thread that moves would in time copy each of its sites to every CPU. So once a CPU's shard is
 * full, further sites go to common shards, in which each is kept once. */
#include "sites.h"

#include <errno.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <tsxlock/tsxlock.h>

#include "libtsxlock/internal/os.h"
#include "support/module.h"

enum {
    CPU_SHARDS = 256,
    COMMON_BITS = 6,
    SHARDS = CPU_SHARDS + (1 << COMMON_BITS),
    FIRST_BUCKETS = 256,
};

struct entry {
    TSX_OWN_LINE struct entry *same_bucket;
    struct entry *older;
    bool is_default;         /* its class */
    struct statics *statics; /* or NULL */
    const void *other_lock;  /* the last that was not static */
    struct tsx_site site;
};

/* Which variable a lock lies in is slow to learn, so that waits until the profile is written. The
 * last site is for all further locks, which are mostly those of an array. */
struct statics {
    size_t count;
    uintptr_t locks[TSX_STATICS_PER_SITE];
    struct tsx_site *sites[TSX_STATICS_PER_SITE + 1];
};

static struct shard {
    TSX_OWN_LINE atomic_bool held;
    struct entry *newest;
    struct entry **buckets;
    size_t bucket_count; /* 0, or a power of two */
    size_t entry_count;
} shards[SHARDS];

static atomic_uint_least64_t dropped;

/* A shard is seldom contended: by a reader, or after a thread has lost its CPU. So waiters poll,
 * which spares each release the locked instruction that a mutex has. */
static void hold(struct shard *shard)
{
    /* Acquire: pairs with the release in let_go(). */
    for (uint32_t tries = 1; atomic_exchange_explicit(&shard->held, true, memory_order_acquire);
         tries++)
        os_give_way(tries);
}

static void let_go(struct shard *shard)
{
    atomic_store_explicit(&shard->held, false, memory_order_release);
}

/* Names are padded with zeroes. */
static bool same_class(const tsx_stats_t *a, const tsx_stats_t *b)
{
    return a->requested == b->requested && a->backend == b->backend &&
           memcmp(a->name, b->name, sizeof a->name) == 0;
}

static uint64_t hash_of(const void *address, const void *stack, const char name[TSX_NAME_SIZE])
{
    uint64_t hash = (uintptr_t)(stack ?: address);
    for (size_t i = 0; i < TSX_NAME_SIZE && name[i] != '\0'; i += sizeof hash) {
        uint64_t letters;
        memcpy(&letters, &name[i], sizeof letters);
        hash = (hash ^ letters) * 0x9e3779b97f4a7c15U;
        hash ^= hash >> 32;
    }
    hash *= 0x9e3779b97f4a7c15U;
    return hash ^ hash >> 32; /* the low bits choose a bucket, and the high ones a common shard */
}

static struct entry **bucket_of(const struct shard *shard, uint64_t hash)
{
    return &shard->buckets[hash & (shard->bucket_count - 1)];
}

static void link_entry(struct shard *shard, struct entry *entry)
{
    const struct tsx_site *site = &entry->site;
    struct entry **bucket = bucket_of(shard, hash_of(site->address, site->stack, site->stats.name));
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

static void *allocate(size_t size)
{
    int saved = errno;
    size = (size + TSX_CACHE_LINE - 1) / TSX_CACHE_LINE * TSX_CACHE_LINE;
    void *memory = aligned_alloc(TSX_CACHE_LINE, size);
    errno = saved;
    return memory == NULL ? NULL : memset(memory, 0, size);
}

/* With nothing counted. */
static struct tsx_site site_of(const tsx_acquisition_t *acquisition)
{
    struct tsx_site site = {acquisition->site, acquisition->note, .stats = TSX_STATS_INIT};
    memcpy(site.stats.name, acquisition->stats->name, sizeof site.stats.name);
    site.stats.requested = acquisition->stats->requested;
    site.stats.backend = acquisition->stats->backend;
    return site;
}

static struct entry *add_entry(struct shard *shard, const tsx_acquisition_t *first)
{
    int saved = errno;
    if (shard->entry_count >= shard->bucket_count)
        grow(shard);
    errno = saved;
    struct entry *entry = shard->buckets == NULL ? NULL : allocate(sizeof *entry);
    if (entry == NULL)
        return NULL;
    entry->older = shard->newest;
    entry->is_default = strcmp(first->stats->name, "default") == 0;
    entry->site = site_of(first);
    link_entry(shard, entry);
    shard->newest = entry;
    shard->entry_count++;
    return entry;
}

static struct tsx_site *find_static(const struct statics *statics, uintptr_t lock)
{
    for (size_t i = 0; statics != NULL && i < statics->count; i++)
        if (statics->locks[i] == lock)
            return statics->sites[i];
    struct tsx_site *rest = statics == NULL ? NULL : statics->sites[TSX_STATICS_PER_SITE];
    return rest != NULL && rest->lowest <= lock && lock <= rest->highest ? rest : NULL;
}

/* Returns NULL if memory is short. */
static struct tsx_site *add_static(struct entry *entry, const tsx_acquisition_t *acquisition)
{
    const uintptr_t lock = (uintptr_t)acquisition->lock;
    if (entry->statics == NULL && (entry->statics = allocate(sizeof *entry->statics)) == NULL)
        return NULL;
    struct statics *statics = entry->statics;
    struct tsx_site *site = statics->sites[statics->count];
    if (site == NULL) {
        if ((site = statics->sites[statics->count] = allocate(sizeof *site)) == NULL)
            return NULL;
        *site = site_of(acquisition);
        site->lowest = site->highest = lock;
        if (statics->count < TSX_STATICS_PER_SITE)
            statics->locks[statics->count++] = lock;
    }
    site->lowest = lock < site->lowest ? lock : site->lowest;
    site->highest = lock > site->highest ? lock : site->highest;
    return site;
}

static struct tsx_site *choose_site(struct entry *entry, const tsx_acquisition_t *acquisition)
{
    if (!entry->is_default || acquisition->lock == entry->other_lock)
        return &entry->site;
    struct tsx_site *site = find_static(entry->statics, (uintptr_t)acquisition->lock);
    if (site != NULL)
        return site;
    struct tsx_module module;
    if (tsx_module_at(acquisition->lock, &module))
        return add_static(entry, acquisition) ?: &entry->site;
    entry->other_lock = acquisition->lock;
    return &entry->site;
}

static void count_in(struct entry *entry, const tsx_acquisition_t *acquisition)
{
    struct tsx_site *site = choose_site(entry, acquisition);
    site->wait_ns += acquisition->wait_ns;

    /* The first sum says which counts are unknown. After that, most calls change only these. */
    const tsx_stats_t *part = acquisition->stats;
    if (part->aborted > 0 || site->stats.acquisitions == 0) {
        tsx_stats_add(&site->stats, part);
        return;
    }
    site->stats.acquisitions += part->acquisitions;
    site->stats.commits += part->commits;
    site->stats.fallbacks += part->fallbacks;
    site->stats.skipped += part->skipped;
    site->stats.contended += part->contended;
    site->stats.by_retries[0] += part->by_retries[0];
}

enum outcome {
    KNOWN,
    NEW,
    NO_ROOM,
};

static enum outcome record_in(struct shard *shard, size_t room, uint64_t hash,
                              const tsx_acquisition_t *acquisition)
{
    hold(shard);
    struct entry *entry = shard->buckets == NULL ? NULL : *bucket_of(shard, hash);
    while (entry != NULL &&
           (entry->site.address != acquisition->site || entry->site.stack != acquisition->note ||
            !same_class(&entry->site.stats, acquisition->stats)))
        entry = entry->same_bucket;

    enum outcome outcome = entry != NULL ? KNOWN : shard->entry_count < room ? NEW : NO_ROOM;
    if (outcome == NEW && (entry = add_entry(shard, acquisition)) == NULL)
        dropped += acquisition->stats->acquisitions;
    if (entry != NULL)
        count_in(entry, acquisition);
    let_go(shard);
    return outcome;
}

bool tsx_sites_record(const tsx_acquisition_t *acquisition)
{
    uint64_t hash = hash_of(acquisition->site, acquisition->note, acquisition->stats->name);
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
        hold(shard);
        for (const struct entry *entry = shard->newest; entry != NULL; entry = entry->older) {
            if (entry->site.stats.acquisitions > 0 || entry->site.stats.aborted > 0)
                visit(&entry->site, context);
            for (size_t i = 0; entry->statics != NULL && i <= TSX_STATICS_PER_SITE; i++)
                if (entry->statics->sites[i] != NULL)
                    visit(entry->statics->sites[i], context);
        }
        let_go(shard);
    }
}

uint64_t tsx_sites_dropped(void)
{
    return dropped;
}

static void free_entry(struct entry *entry)
{
    for (size_t i = 0; entry->statics != NULL && i <= TSX_STATICS_PER_SITE; i++)
        free(entry->statics->sites[i]);
    free(entry->statics);
    free(entry);
}

/* A held shard's entries are not freed: a thread that the fork left behind was changing them. */
void tsx_sites_forget(void)
{
    for (struct shard *shard = shards; shard < shards + SHARDS; shard++) {
        bool is_whole = !shard->held;
        if (is_whole) {
            for (struct entry *entry = shard->newest, *older; entry != NULL; entry = older) {
                older = entry->older;
                free_entry(entry);
            }
            free(shard->buckets);
        }
        if (!is_whole || shard->bucket_count > 0)
            memset(shard, 0, sizeof *shard);
    }
    dropped = 0;
}
