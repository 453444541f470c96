/* libtsxlock, through its public interface only, so that any release of it can be swapped in. */
#include <stdio.h>

#include "libtsxlock/internal/backends.h"
#include "loops.h"

static tsx_class_t *lock_class;
static struct {
    TSX_OWN_LINE tsx_lock_t lock;
    TSX_OWN_LINE tsx_rwlock_t rwlock;
    struct {
        TSX_OWN_LINE tsx_cond_t variable;
    } conditions[2];
} locks;

INLINED int perform(int variant, enum call call, enum condition condition)
{
    (void)variant;
    switch (call) {
    case LOCK:
        return tsx_lock(&locks.lock);
    case TRY_LOCK:
        return tsx_trylock(&locks.lock);
    case TIMED_LOCK:
        return tsx_timedlock(&locks.lock, deadline_on(CLOCK_MONOTONIC));
    case UNLOCK:
        return tsx_unlock(&locks.lock);
    case READ_LOCK:
        return tsx_rdlock(&locks.rwlock);
    case TRY_READ_LOCK:
        return tsx_tryrdlock(&locks.rwlock);
    case TIMED_READ_LOCK:
        return tsx_timedrdlock(&locks.rwlock, deadline_on(CLOCK_MONOTONIC));
    case WRITE_LOCK:
        return tsx_wrlock(&locks.rwlock);
    case TRY_WRITE_LOCK:
        return tsx_trywrlock(&locks.rwlock);
    case TIMED_WRITE_LOCK:
        return tsx_timedwrlock(&locks.rwlock, deadline_on(CLOCK_MONOTONIC));
    case READ_UNLOCK:
    case WRITE_UNLOCK:
        return tsx_rwunlock(&locks.rwlock);
    case WAIT:
        return tsx_cond_wait(&locks.conditions[condition].variable, &locks.lock);
    case TIMED_WAIT:
        return tsx_cond_timedwait(&locks.conditions[condition].variable, &locks.lock,
                                  deadline_on(CLOCK_MONOTONIC));
    case SIGNAL:
        tsx_cond_signal(&locks.conditions[condition].variable);
        break;
    case BROADCAST:
        tsx_cond_broadcast(&locks.conditions[condition].variable);
        break;
    }
    return 0;
}

DEFINE_RUN(run, 0)

static void prepare(const struct contestant *contestant)
{
    tsx_class_config_t config = TSX_CLASS_CONFIG_INIT;
    config.name = "speed";
    config.backend = contestant->backend;
    config.statistics = contestant->statistics;
    require(tsx_class_create(&lock_class, &config), "cannot make a lock class");
    require(tsx_lock_init(&locks.lock, lock_class), "cannot make a lock");
    require(tsx_rwlock_init(&locks.rwlock, lock_class), "cannot make a lock");
    locks.conditions[NOT_EMPTY].variable = (tsx_cond_t)TSX_COND_INIT;
    locks.conditions[NOT_FULL].variable = (tsx_cond_t)TSX_COND_INIT;
}

static void finish(void)
{
    require(tsx_lock_destroy(&locks.lock), "a lock was not left free");
    require(tsx_rwlock_destroy(&locks.rwlock), "a read-write lock was not left free");
    tsx_class_destroy(lock_class);
}

static void describe(struct contestant *row, tsx_backend_t backend, bool statistics)
{
    *row = (struct contestant){"", EVERY_KIND, run, prepare, finish, backend, statistics};
    snprintf(
        row->name, sizeof row->name, "tsxlock %s%s%s", backend == TSX_BACKEND_AUTO ? "auto = " : "",
        tsx_backend_name(tsx_backend_resolve(backend, NULL)), statistics ? ", statistics" : "");
}

/* Beside `auto`, there is every other backend that really runs here. */
const struct contestant *tsxlock_contestants(void)
{
    static struct contestant rows[MAX_BACKENDS + 2];
    struct contestant *next = rows;
    describe(next++, TSX_BACKEND_AUTO, false);
    describe(next++, TSX_BACKEND_AUTO, true);
    FOR_EACH_BACKEND (backend) {
        if (tsx_backend_resolve(backend, NULL) == backend &&
            backend != tsx_backend_resolve(TSX_BACKEND_AUTO, NULL))
            describe(next++, backend, false);
    }
    return rows;
}

void introduce_tsxlock(void)
{
    printf("In libtsxlock %s, `auto` runs here as `%s`.\n", tsx_version(),
           tsx_backend_name(tsx_backend_resolve(TSX_BACKEND_AUTO, NULL)));
    FOR_EACH_BACKEND (backend) {
        const char *why;
        if (tsx_backend_resolve(backend, &why) != backend)
            printf("`%s` is left out: %s.\n", tsx_backend_name(backend),
                   why ? why : "it does not run here");
    }
}
