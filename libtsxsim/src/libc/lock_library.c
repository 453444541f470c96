/* The machine's side of the lock library: it labels the library's transactions, and under the
 * setting `pthread` hands it the program's locks, names their classes and explains their waits. */
#include "wrap.h"

#pragma weak tsx_sim_lock_library

/* Of glibc's flags in a mutex: robust, of either priority protocol, or process-shared. */
#define SPECIAL_MUTEX 0xf0

const struct tsx_sim_lock_library *tsim_lock_library;

static _Thread_local tsx_sim_account_t *own_account; /* while another is borrowed */

void tsx_sim_borrow_label(const char *label)
{
    static tsx_sim_account_t nowhere = {.label = ""};
    struct thread *self = tsim_self;
    if (self == NULL || self->transaction.depth > 0)
        return;
    if (LOCAL(self, own_account) == NULL)
        LOCAL(self, own_account) = self->account;
    self->account = label != NULL ? tsim_find_account(label) : &nowhere;
}

void tsx_sim_restore_label(void)
{
    struct thread *self = tsim_self;
    if (self == NULL || self->transaction.depth > 0 || LOCAL(self, own_account) == NULL)
        return;
    self->account = LOCAL(self, own_account);
    LOCAL(self, own_account) = NULL;
}

static _Thread_local uint64_t own_serial;

uint64_t tsx_sim_thread_serial(void)
{
    static uint64_t last;
    struct thread *self = tsim_self;
    return self != NULL ? LOCAL(self, own_serial) = ++last : 0;
}

/* Of a thread that began off the machine, nothing is known. */
bool tsx_sim_thread_has_ended(uint64_t serial)
{
    for (struct thread *each = tsim.threads; each < tsim.threads + tsim.thread_count; each++)
        if (each->state != THREAD_UNUSED && LOCAL(each, own_serial) == serial)
            return each->state == THREAD_ENDED;
    return serial != 0;
}

const char *tsim_use_lock_library(const char *backend)
{
    tsim_lock_library = &tsx_sim_lock_library;
    return tsim_lock_library != NULL ? tsim_lock_library->start(backend)
                                     : "this program was linked without libtsxlock";
}

bool tsim_mutex_is_handed_over(const pthread_mutex_t *mutex)
{
    return tsim_lock_library != NULL && !(mutex->__data.__kind & SPECIAL_MUTEX);
}

bool tsim_rwlock_is_handed_over(const pthread_rwlock_t *lock)
{
    return tsim_lock_library != NULL && !lock->__data.__shared;
}

bool tsim_mutex_was_served(pthread_mutex_t *mutex)
{
    struct thread *self = tsim_self;
    tsim_self = NULL; /* the question takes no time */
    bool served = tsim_mutex_is_handed_over(mutex) && tsim_lock_library->has_used(mutex);
    tsim_self = self;
    return served;
}

void tsim_refuse_shared_mutex(struct thread *self, const pthread_mutex_t *mutex, const void *site)
{
    char name[TSX_SIM_PLACE_SIZE];
    tsim_system_call(self);
    self->site = site;
    tsim_stop(TSX_SIM_UNSUPPORTED,
              "the setting pthread cannot serve the mutex %s, which is also locked in a library "
              "that was not compiled for the machine",
              tsx_sim_name(mutex, name, sizeof name));
}

/* Looking a name up takes the host up to milliseconds, so each class also has a key: a range of
 * addresses within its variable, or the one address of the line that it is named for. */
struct known_class {
    uintptr_t start, end;
    void *lock_class;
};

static VECTOR(struct known_class) classes;

/* Drops the offset, so that the locks of one array, block or stack are one class. Returns it. */
static size_t name_memory(const void *address, char name[TSX_SIM_PLACE_SIZE])
{
    char *offset = strrchr(tsx_sim_name(address, name, TSX_SIM_PLACE_SIZE), '+');
    if (offset == NULL)
        return 0;
    /* Without debug information, an offset in the program is all that tells variables apart. */
    if (offset[1] == '0' && !tsim_heap_owns(address) && !tsim_is_on_stack(address))
        return 0;
    *offset = '\0';
    return strtoul(offset + 1, NULL, 0);
}

/* Of the variable that a lock lies in, by bisection. */
static struct known_class extent_of(const char *lock)
{
    char name[TSX_SIM_PLACE_SIZE];
    const char *start = lock - name_memory(lock, name);
    size_t last = (size_t)(lock - start);
    for (size_t step = (size_t)1 << 31; step >= sizeof(void *); step /= 2)
        if (name_memory(start + last + step, name) == last + step)
            last += step;
    return (struct known_class){(uintptr_t)start, .end = (uintptr_t)start + last + 1};
}

static const void *key_of(const void *lock, const void *creator)
{
    if (tsim_is_on_stack(lock))
        return creator != NULL ? creator : (const char *)lock - (uintptr_t)lock % REGION_SIZE;
    if (tsim_heap_owns(lock))
        return creator != NULL ? creator : tsim_heap_find(lock).site ?: tsim.heap;
    return lock;
}

void *tsx_sim_lock_class(const void *lock, const void *creator)
{
    const void *key = key_of(lock, creator);
    for (size_t i = 0; i < classes.count; i++)
        if ((uintptr_t)key >= classes.items[i].start && (uintptr_t)key < classes.items[i].end)
            return classes.items[i].lock_class;

    char name[TSX_SIM_PLACE_SIZE];
    if (key == creator)
        tsx_sim_locate(creator, name, sizeof name);
    else
        name_memory(lock, name);
    name[TSX_SIM_CLASS_NAME_SIZE - 1] = '\0';
    struct known_class added = {(uintptr_t)key, .end = (uintptr_t)key + 1};
    if (key == lock)
        added = extent_of(lock);
    /* Another thread may make the same class meanwhile. Those of one name are reported as one. */
    added.lock_class = tsim_lock_library->create_class(name);
    if (added.lock_class != NULL) {
        RESERVE(classes, classes.count + 1);
        classes.items[classes.count++] = added;
    }
    return added.lock_class;
}

/* The machine's own locks need nothing of these calls but what libc does. */
WRAP(pthread_mutex_init, int, pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes)
{
    SELF_OR_RETURN(pthread_mutex_init(mutex, attributes));
    tsim_access(self, mutex, sizeof(pthread_mutex_t), tsim_write(CALLER));
    int error = pthread_mutex_init(mutex, attributes);
    if (error != 0 || !tsim_mutex_is_handed_over(mutex))
        return error;
    return tsim_lock_library->mutex_init(mutex, tsim_blame(self, CALLER).site);
}

WRAP(pthread_rwlock_init, int, pthread_rwlock_t *lock, const pthread_rwlockattr_t *attributes)
{
    SELF_OR_RETURN(pthread_rwlock_init(lock, attributes));
    tsim_access(self, lock, sizeof *lock, tsim_write(CALLER));
    int error = pthread_rwlock_init(lock, attributes);
    if (error != 0 || !tsim_rwlock_is_handed_over(lock))
        return error;
    return tsim_lock_library->rwlock_init(lock, tsim_blame(self, CALLER).site);
}

WRAP(pthread_rwlock_destroy, int, pthread_rwlock_t *lock)
{
    SELF_OR_RETURN(pthread_rwlock_destroy(lock));
    return tsim_rwlock_is_handed_over(lock) ? tsim_lock_library->rwlock_destroy(lock) : 0;
}

/* No thread waits in a transaction: it goes back to the call that began that. So the errand of an
 * elided lock stands until the commit. */
static _Thread_local struct errand current_errand;

void tsim_begin_errand(struct thread *self, struct errand errand)
{
    if (self->transaction.depth == 0)
        LOCAL(self, current_errand) = errand;
}

int tsim_end_errand(struct thread *self, int result)
{
    if (self->transaction.depth == 0)
        LOCAL(self, current_errand).site = NULL;
    return result;
}

static const struct thread *thread_with_slot(const void *value)
{
    for (unsigned i = 0; value != NULL && i < tsim.thread_count; i++)
        if (LOCAL(&tsim.threads[i], *tsx_sim_thread_slot()) == value)
            return &tsim.threads[i];
    return NULL;
}

void tsim_restate_wait(struct thread *thread)
{
    const struct errand *errand = &LOCAL(thread, current_errand);
    struct wait *wait = &thread->wait;
    if (thread->state != THREAD_BLOCKED || errand->site == NULL)
        return;
    wait->site = errand->site;
    if (tsim_lock_library->awaits_signal(LOCAL(thread, *tsx_sim_thread_slot()))) {
        wait->what = "the condition";
        wait->channel = errand->condition;
        return;
    }
    wait->what = errand->rwlock ? "the reader-writer lock" : "the mutex";
    wait->channel = errand->lock;
    if (wait->holder == NULL)
        wait->holder = thread_with_slot(tsim_lock_library->holder(errand->lock, errand->rwlock));
}
