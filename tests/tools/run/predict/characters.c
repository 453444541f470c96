/* Programs of different character, each with one lock called `guard`. They are built natively, to
 * be predicted, and for the simulated machine, which gives the answer.
 *
 *     characters NAME ROUNDS
 *
 * Their work is all in memory accesses, since nothing else takes time on that machine.
 */
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define OWN_LINE __attribute__((aligned(64)))

enum {
    THREADS = 4,
};

struct line {
    OWN_LINE volatile long value;
};

struct worker {
    OWN_LINE int id;
    uint64_t random;
    volatile long scratch[8];
};

static struct {
    OWN_LINE union {
        pthread_mutex_t mutex;
        pthread_rwlock_t rwlock;
    };
    volatile long neighbour;
} guard;

static unsigned draw(struct worker *worker, unsigned count)
{
    worker->random = worker->random * 6364136223846793005U + 1;
    return (unsigned)((worker->random >> 32) * count >> 32);
}

static void work(struct worker *worker, unsigned amount)
{
    for (unsigned i = 0; i < amount; i++)
        worker->scratch[i % 8] += i;
}

static void pause_about(struct worker *worker, unsigned amount)
{
    work(worker, amount / 2 + draw(worker, amount));
}

/* Reads early and writes late, so that the whole section is open to a conflict. */
static void update(struct worker *worker, volatile long *value, unsigned amount)
{
    pthread_mutex_lock(&guard.mutex);
    long before = *value; /* the read */
    work(worker, amount);
    *value = before + 1; /* the write */
    pthread_mutex_unlock(&guard.mutex);
}

static struct line table[4096];

static void disjoint(struct worker *worker)
{
    update(worker, &table[worker->id].value, 40);
    pause_about(worker, 20);
}

static void large_table(struct worker *worker)
{
    update(worker, &table[draw(worker, 4096)].value, 40);
    pause_about(worker, 20);
}

static void small_table(struct worker *worker)
{
    update(worker, &table[draw(worker, 8)].value, 40);
    pause_about(worker, 20);
}

static void counter(struct worker *worker)
{
    update(worker, &table[0].value, 100);
    pause_about(worker, 10);
}

static OWN_LINE volatile long packed[THREADS];

static void false_sharing(struct worker *worker)
{
    update(worker, &packed[worker->id], 100);
    pause_about(worker, 10);
}

static void beside_lock(struct worker *worker)
{
    update(worker, worker->id == 0 ? &guard.neighbour : &table[worker->id].value, 100);
    pause_about(worker, 10);
}

static void readers(struct worker *worker)
{
    unsigned first = draw(worker, 24);
    if (draw(worker, 3) == 0) {
        pthread_rwlock_wrlock(&guard.rwlock);
        table[first].value++;
    } else {
        pthread_rwlock_rdlock(&guard.rwlock);
        for (unsigned i = 0; i < 16; i++)
            worker->scratch[0] += table[(first + i) % 24].value;
    }
    pthread_rwlock_unlock(&guard.rwlock);
    pause_about(worker, 20);
}

static void call_system(struct worker *worker, unsigned one_in)
{
    int calls = draw(worker, one_in) == 0;
    pthread_mutex_lock(&guard.mutex);
    table[worker->id].value++;
    if (calls)
        getppid(); /* the call */
    pthread_mutex_unlock(&guard.mutex);
    pause_about(worker, 1000);
}

static void system_call(struct worker *worker)
{
    call_system(worker, 1);
}

static void some_system_calls(struct worker *worker)
{
    call_system(worker, 4);
}

static void too_large(struct worker *worker)
{
    static char blocks[THREADS][64 << 10];
    pthread_mutex_lock(&guard.mutex);
    for (size_t i = 0; i < sizeof *blocks; i += 512)
        ((volatile char *)blocks[worker->id])[i]++; /* the overflow */
    pthread_mutex_unlock(&guard.mutex);
    pause_about(worker, 1000);
}

static void transfer(struct worker *worker)
{
    static struct account {
        OWN_LINE pthread_mutex_t mutex;
        OWN_LINE volatile long balance;
    } accounts[16];
    struct account *from = &accounts[draw(worker, 8)], *to = &accounts[8 + draw(worker, 8)];
    pthread_rwlock_rdlock(&guard.rwlock);
    pthread_mutex_lock(&from->mutex);
    pthread_mutex_lock(&to->mutex);
    from->balance--;
    to->balance++;
    pthread_mutex_unlock(&from->mutex);
    pthread_mutex_unlock(&to->mutex);
    pthread_rwlock_unlock(&guard.rwlock);
    pause_about(worker, 50);
}

static void allocate(struct worker *worker)
{
    static struct {
        OWN_LINE void *block;
    } buckets[256];
    unsigned bucket = THREADS * draw(worker, 256 / THREADS) + (unsigned)worker->id;
    pthread_mutex_lock(&guard.mutex);
    free(buckets[bucket].block);
    buckets[bucket].block = memset(malloc(100), worker->id, 100);
    pthread_mutex_unlock(&guard.mutex);
    pause_about(worker, 50);
}

static void take_turns(struct worker *worker)
{
    static pthread_cond_t passed[THREADS];
    pthread_mutex_lock(&guard.mutex);
    while (table[0].value % THREADS != worker->id)
        pthread_cond_wait(&passed[worker->id], &guard.mutex); /* the wait */
    table[0].value++;
    pthread_cond_signal(&passed[(worker->id + 1) % THREADS]);
    pthread_mutex_unlock(&guard.mutex);
}

static const struct character {
    const char *name;
    void (*round)(struct worker *worker);
} characters[] = {
    {"disjoint", disjoint},
    {"large-table", large_table},
    {"small-table", small_table},
    {"counter", counter},
    {"false-sharing", false_sharing},
    {"beside-lock", beside_lock},
    {"readers", readers},
    {"system-call", system_call},
    {"some-system-calls", some_system_calls},
    {"too-large", too_large},
    {"transfer", transfer},
    {"allocate", allocate},
    {"take-turns", take_turns},
    {0},
};

static const struct character *chosen = characters;
static long rounds;
static pthread_barrier_t start;

static void *run(void *worker)
{
    pthread_barrier_wait(&start);
    for (long i = 0; i < rounds; i++)
        chosen->round(worker);
    return NULL;
}

int main(int argc, char **argv)
{
    while (argc == 3 && chosen->name != NULL && strcmp(chosen->name, argv[1]) != 0)
        chosen++;
    if (argc != 3 || chosen->name == NULL)
        return 2;
    rounds = atol(argv[2]);

    static struct worker workers[THREADS];
    pthread_t threads[THREADS];
    pthread_barrier_init(&start, NULL, THREADS);
    for (int i = 0; i < THREADS; i++) {
        workers[i] = (struct worker){i, .random = (uint64_t)i * 0x9e3779b97f4a7c15U};
        pthread_create(&threads[i], NULL, run, &workers[i]);
    }
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);

    long sum = 0;
    for (size_t i = 0; i < sizeof table / sizeof *table; i++)
        sum += table[i].value;
    printf("%ld\n", sum);
    return 0;
}
