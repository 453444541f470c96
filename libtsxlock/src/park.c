#include "park.h"

#include "state.h"

typedef enum semaphore {
    AWAKE,
    ASLEEP,
    POSTED,
} semaphore_t;

static struct bucket *bucket_of(struct key key)
{
    uint32_t hash = scatter(((uintptr_t)key.address & OS_HASHABLE_BITS) + key.purpose);
    return &this_process->buckets[index_below(hash, BUCKETS)];
}

struct bucket *tsxlock_latch_bucket(struct key key)
{
    struct bucket *bucket = bucket_of(key);
    latch_close(&bucket->latch);
    return bucket;
}

void tsxlock_append(struct bucket *bucket, struct waiter *waiter, struct key key)
{
    store_relaxed(&waiter->key.address, key.address);
    store_relaxed(&waiter->key.purpose, key.purpose);
    struct waiter *first = bucket->first;
    waiter->next = first ? first : waiter;
    waiter->prior = first ? first->prior : waiter;
    waiter->prior->next = waiter;
    waiter->next->prior = waiter;
    if (!first)
        store_relaxed(&bucket->first, waiter);
}

void tsxlock_remove(struct bucket *bucket, struct waiter *waiter)
{
    if (bucket->first == waiter) /* release: pairs with tsxlock_is_surely_empty() */
        store_release(&bucket->first, waiter->next == waiter ? NULL : waiter->next);
    waiter->prior->next = waiter->next;
    waiter->next->prior = waiter->prior;
    store_relaxed(&waiter->key.purpose, FOR_NOTHING);
}

static struct waiter *successor(const struct bucket *bucket, const struct waiter *waiter)
{
    return waiter->next == bucket->first ? NULL : waiter->next;
}

struct waiter *tsxlock_next_waiter(const struct bucket *bucket, const struct waiter *after,
                                   struct key key)
{
    struct waiter *waiter = after ? successor(bucket, after) : bucket->first;
    while (waiter && (waiter->key.address != key.address || waiter->key.purpose != key.purpose))
        waiter = successor(bucket, waiter);
    return waiter;
}

static void enqueue(struct waiter *waiter, struct key key, bool first)
{
    tsxlock_reset(waiter);
    struct bucket *bucket = tsxlock_latch_bucket(key);
    tsxlock_append(bucket, waiter, key);
    if (first) /* the end of a ring is just before its start */
        store_relaxed(&bucket->first, waiter);
    latch_open(&bucket->latch);
}

void tsxlock_enqueue(struct waiter *waiter, struct key key)
{
    enqueue(waiter, key, false);
}

void tsxlock_enqueue_first(struct waiter *waiter, struct key key)
{
    enqueue(waiter, key, true);
}

bool tsxlock_dequeue(struct waiter *waiter)
{
    struct key key = waiter->key;
    struct bucket *bucket = tsxlock_latch_bucket(key);
    tsxlock_remove(bucket, waiter);
    bool others = tsxlock_next_waiter(bucket, NULL, key) != NULL;
    latch_open(&bucket->latch);
    return others;
}

/* Acquire: keeps the load behind the caller's change to what the waiters wait for. */
bool tsxlock_is_surely_empty(struct key key)
{
    return load_acquire(&bucket_of(key)->first) == NULL;
}

/* Release: pairs with take_post(). Returns whether the waiter needs a system call. */
static bool mark_posted(struct waiter *waiter)
{
    return __atomic_exchange_n(&waiter->semaphore, POSTED, __ATOMIC_RELEASE) == ASLEEP;
}

/* The post is made under the latch, so that none arrives after its waiter has left the queue. */
void tsxlock_wake_first(struct key key)
{
    struct bucket *bucket = tsxlock_latch_bucket(key);
    struct waiter *first = tsxlock_next_waiter(bucket, NULL, key);
    bool asleep = first && mark_posted(first);
    latch_open(&bucket->latch);
    if (asleep)
        os_wake(&first->semaphore, 1);
}

void tsxlock_reset(struct waiter *waiter)
{
    store_relaxed(&waiter->semaphore, AWAKE);
}

void tsxlock_post(struct waiter *waiter)
{
    if (mark_posted(waiter))
        os_wake(&waiter->semaphore, 1);
}

bool tsxlock_is_asleep(const struct waiter *waiter)
{
    return load_relaxed(&waiter->semaphore) == ASLEEP;
}

static bool take_post(struct waiter *waiter)
{
    return __atomic_exchange_n(&waiter->semaphore, AWAKE, __ATOMIC_ACQUIRE) == POSTED;
}

bool tsxlock_poll(struct waiter *waiter, uint32_t cycles)
{
    uint64_t start = cpu_cycles();
    while (load_relaxed(&waiter->semaphore) != POSTED) {
        if (cpu_cycles() - start >= cycles)
            return false;
        cpu_pause();
    }
    return take_post(waiter);
}

void tsxlock_doze(struct waiter *waiter, uint64_t deadline)
{
    uint32_t awake = AWAKE;
    __atomic_compare_exchange_n(&waiter->semaphore, &awake, ASLEEP, false, __ATOMIC_RELAXED,
                                __ATOMIC_RELAXED);
    while (tsxlock_is_asleep(waiter) && os_time_left(deadline) > 0)
        os_sleep(&waiter->semaphore, ASLEEP, deadline);
}

bool tsxlock_park(struct waiter *waiter, uint64_t deadline)
{
    tsxlock_doze(waiter, deadline);
    return take_post(waiter);
}
