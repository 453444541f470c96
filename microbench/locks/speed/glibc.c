/* The pthread locks, which are the baseline. */
#include "loops.h"

static struct {
    TSX_OWN_LINE pthread_mutex_t lock;
    TSX_OWN_LINE pthread_rwlock_t rwlock;
    struct {
        TSX_OWN_LINE pthread_cond_t variable;
    } conditions[2];
} locks;

/* ThreadSanitizer does not know the timed calls that take a choice of clock. */
INLINED int perform(int variant, enum call call, enum condition condition)
{
    (void)variant;
    switch (call) {
    case LOCK:
        return pthread_mutex_lock(&locks.lock);
    case TRY_LOCK:
        return pthread_mutex_trylock(&locks.lock);
    case TIMED_LOCK:
        return pthread_mutex_timedlock(&locks.lock, deadline_on(CLOCK_REALTIME));
    case UNLOCK:
        return pthread_mutex_unlock(&locks.lock);
    case READ_LOCK:
        return pthread_rwlock_rdlock(&locks.rwlock);
    case TRY_READ_LOCK:
        return pthread_rwlock_tryrdlock(&locks.rwlock);
    case TIMED_READ_LOCK:
        return pthread_rwlock_timedrdlock(&locks.rwlock, deadline_on(CLOCK_REALTIME));
    case WRITE_LOCK:
        return pthread_rwlock_wrlock(&locks.rwlock);
    case TRY_WRITE_LOCK:
        return pthread_rwlock_trywrlock(&locks.rwlock);
    case TIMED_WRITE_LOCK:
        return pthread_rwlock_timedwrlock(&locks.rwlock, deadline_on(CLOCK_REALTIME));
    case READ_UNLOCK:
    case WRITE_UNLOCK:
        return pthread_rwlock_unlock(&locks.rwlock);
    case WAIT:
        return pthread_cond_wait(&locks.conditions[condition].variable, &locks.lock);
    case TIMED_WAIT:
        return pthread_cond_timedwait(&locks.conditions[condition].variable, &locks.lock,
                                      deadline_on(CLOCK_REALTIME));
    case SIGNAL:
        return pthread_cond_signal(&locks.conditions[condition].variable);
    case BROADCAST:
        return pthread_cond_broadcast(&locks.conditions[condition].variable);
    }
    return 0;
}

DEFINE_RUN(run, 0)

static void prepare(const struct contestant *contestant)
{
    pthread_rwlockattr_t attributes;
    pthread_rwlockattr_init(&attributes);
    if (contestant != &glibc_contestants[0])
        pthread_rwlockattr_setkind_np(&attributes, PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP);
    pthread_rwlock_init(&locks.rwlock, &attributes);
    pthread_rwlockattr_destroy(&attributes);
    pthread_mutex_init(&locks.lock, NULL);
    pthread_cond_init(&locks.conditions[NOT_EMPTY].variable, NULL);
    pthread_cond_init(&locks.conditions[NOT_FULL].variable, NULL);
}

static void finish(void)
{
    pthread_rwlock_destroy(&locks.rwlock);
    pthread_mutex_destroy(&locks.lock);
    pthread_cond_destroy(&locks.conditions[NOT_EMPTY].variable);
    pthread_cond_destroy(&locks.conditions[NOT_FULL].variable);
}

const struct contestant glibc_contestants[] = {
    {"glibc", EVERY_KIND, run, prepare, .finish = finish},
    {"glibc, writers first", READ_WRITE | ALL_CALLS, run, prepare, .finish = finish},
    {.run = NULL},
};
