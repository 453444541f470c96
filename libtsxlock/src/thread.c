/* The threads' records, and their ids.
 *
 * No hook runs when a thread ends: its own destructors may take locks after the last hook that a
 * library can have. Instead, when the roster fills up, the system is asked which threads are gone.
 */
#include <string.h>

#include "count.h"
#include "extra.h"
#include "race_detector.h"
#include "word.h"

enum {
    FIRST_CAPACITY = 32
};

static struct thread **cell_of(struct roster *roster, uint32_t owner)
{
    return &roster->cells[owner / WORD_UNIT & (roster->capacity - 1)];
}

/* Acquire: pairs with the stores in grow_roster() and enrol(). */
struct thread *tsxlock_find_thread(uint32_t owner)
{
    return load_acquire(cell_of(load_acquire(&this_process->roster), owner));
}

struct thread *tsxlock_next_thread(uint32_t *place)
{
    const struct roster *roster = this_process->roster;
    while (roster && *place < roster->capacity) {
        struct thread *thread = roster->cells[(*place)++];
        if (thread)
            return thread;
    }
    return NULL;
}

void tsxlock_forget_thread(struct thread *thread)
{
    struct process *process = this_process;
    tsxlock_close_counters(thread);
    tsxlock_free_extras(thread);
    store_relaxed(cell_of(process->roster, thread->owner), NULL);
    process->thread_count--;
}

void tsxlock_recycle_thread(struct thread *thread)
{
    thread->next = this_process->spare_threads;
    this_process->spare_threads = thread;
}

static void forget_ended_threads(void)
{
#ifndef TSX_SIMULATED
    if (INSTRUMENTED)
        return; /* ThreadSanitizer cannot see that a thread's end comes before the reuse */
#endif
    struct thread *thread;
    for (uint32_t place = 0; (thread = tsxlock_next_thread(&place));) {
        /* One that was ended in the middle of a wait is still in a queue. */
        if (os_thread_has_ended(thread->system_name) && !load_relaxed(&thread->awaited)) {
            tsxlock_forget_thread(thread);
            tsxlock_recycle_thread(thread);
        }
    }
}

/* Ids that differ in their low bits still differ with one bit more. The old roster is not freed, as
 * a thread may be reading it; all the old ones together are smaller than the new. */
static bool grow_roster(struct process *process)
{
    uint32_t capacity = process->roster ? 2 * process->roster->capacity : FIRST_CAPACITY;
    struct roster *roster = tsxlock_allocate(sizeof *roster + capacity * sizeof(struct thread *));
    if (!roster)
        return false;
    roster->capacity = capacity;
    struct thread *thread;
    for (uint32_t place = 0; (thread = tsxlock_next_thread(&place));)
        *cell_of(roster, thread->owner) = thread;
    store_release(&process->roster, roster);
    return true;
}

/* Keeps the roster at most half full. After a search it is at most a quarter full, so on average a
 * new thread pays for asking about two others. */
static bool make_room(struct process *process)
{
    uint32_t capacity = process->roster ? process->roster->capacity : 0;
    if (process->thread_count < capacity / 2)
        return true;
    forget_ended_threads();
    return process->thread_count < capacity / 4 || grow_roster(process);
}

static struct thread *make_record(struct process *process)
{
    struct thread *thread = process->spare_threads;
    if (!thread)
        return tsxlock_allocate(sizeof *thread);
    process->spare_threads = thread->next;
    return memset(thread, 0, sizeof *thread);
}

/* Ids repeat as late as possible, so that no thread inherits a lock that another died holding. */
static void enrol(struct process *process, struct thread *thread)
{
    struct thread **cell;
    do {
        process->last_id = process->last_id % WORD_MAX_OWNER + 1;
        thread->owner = process->last_id * WORD_UNIT;
        cell = cell_of(process->roster, thread->owner);
    } while (*cell);
    thread->random = scatter(process->last_id);
    thread->system_name = os_identify_thread();
    tsxlock_open_counters(thread);
    process->thread_count++;
    store_release(cell, thread);
}

struct thread *tsxlock_adopt_thread(void)
{
    struct process *process = tsxlock_enter_registry();
    struct thread *thread = make_room(process) ? make_record(process) : NULL;
    if (thread)
        enrol(process, thread);
    tsxlock_leave_registry();
    this_thread = thread;
    return thread;
}
