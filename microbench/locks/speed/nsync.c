/* nsync. It has deadlines only for conditions, so a try stands in for a timed lock. */
#include <nsync.h>

#include "loops.h"

static struct {
    TSX_OWN_LINE nsync_mu lock;
    TSX_OWN_LINE nsync_mu rwlock;
    struct {
        TSX_OWN_LINE nsync_cv variable;
    } conditions[2];
} locks;

INLINED int perform(int variant, enum call call, enum condition condition)
{
    (void)variant;
    switch (call) {
    case LOCK:
        nsync_mu_lock(&locks.lock);
        break;
    case TRY_LOCK:
    case TIMED_LOCK:
        return nsync_mu_trylock(&locks.lock) ? 0 : EBUSY;
    case UNLOCK:
        nsync_mu_unlock(&locks.lock);
        break;
    case READ_LOCK:
        nsync_mu_rlock(&locks.rwlock);
        break;
    case TRY_READ_LOCK:
    case TIMED_READ_LOCK:
        return nsync_mu_rtrylock(&locks.rwlock) ? 0 : EBUSY;
    case READ_UNLOCK:
        nsync_mu_runlock(&locks.rwlock);
        break;
    case WRITE_LOCK:
        nsync_mu_lock(&locks.rwlock);
        break;
    case TRY_WRITE_LOCK:
    case TIMED_WRITE_LOCK:
        return nsync_mu_trylock(&locks.rwlock) ? 0 : EBUSY;
    case WRITE_UNLOCK:
        nsync_mu_unlock(&locks.rwlock);
        break;
    case WAIT:
        nsync_cv_wait(&locks.conditions[condition].variable, &locks.lock);
        break;
    case TIMED_WAIT:
        return nsync_cv_wait_with_deadline(&locks.conditions[condition].variable, &locks.lock,
                                           *deadline_on(CLOCK_REALTIME), NULL);
    case SIGNAL:
        nsync_cv_signal(&locks.conditions[condition].variable);
        break;
    case BROADCAST:
        nsync_cv_broadcast(&locks.conditions[condition].variable);
        break;
    }
    return 0;
}

DEFINE_RUN(run, 0)

const struct contestant nsync_contestants[] = {
    {"nsync", EVERY_KIND, .run = run},
    {.run = NULL},
};
