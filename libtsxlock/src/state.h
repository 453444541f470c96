/* What the library keeps for each class, for each thread and for the process. */
#ifndef TSXLOCK_STATE_H
#define TSXLOCK_STATE_H

#include <sys/queue.h>

#include "backend.h"
#include "linger.h"
#include "memory.h"
#include "park.h"
#include "totals.h"

#pragma GCC visibility push(hidden)

/* What a call may do without the general machinery of acquire.c. These are bits. */
typedef enum shortcut {
    SHORTCUT_NONE = 0,
    SHORTCUT_SWAP = 1,         /* take a free lock by swapping its word */
    SHORTCUT_COUNTED_SWAP = 2, /* the same, and count that */
    SHORTCUT_BACKEND = 4,      /* take it by the backend's `shortcut` */
    SHORTCUT_RELEASE = 8,      /* release the word, unless the thread is eliding */
    SHORTCUT_UNLOCK = 16,      /* release by the backend's `unlock` */
    SHORTCUT_COUNTS = 32,      /* and whichever takes the lock must count that */
} shortcut_t;

/* Transactions read the first line, so nothing in it changes while the locks are merely used. */
struct tsx_class {
    TSX_OWN_LINE shortcut_t shortcut; /* atomic */
    bool counting;                    /* atomic: statistics are on, or there is an observer */
    bool repeated_reads;
    uint16_t retries;
    tsx_policy_t policy;
    uint32_t hash;          /* where each thread looks for its counter */
    struct backend backend; /* a copy, which spares each transaction a cache line */
    tsx_stats_t blank;      /* the name and backends, with nothing counted */

    /* Under the registry's latch. */
    TSX_OWN_LINE tsx_stats_t ended; /* the counts of threads that have ended */
    bool statistics;
    bool has_counted;
    LIST_ENTRY(tsx_class) link;
};

/* What one thread has counted for one class. The counts are atomic. */
struct counter {
    tsx_class_t *lock_class; /* NULL in an empty cell */
    uint64_t plain;          /* acquisitions with no wait or abort; elided, if the backend elides */
    tsx_stats_t *rest;       /* NULL until there is any */
};

typedef enum elision {
    ELISION_NONE,
    ELISION_RTM,
    ELISION_HLE,
} elision_t;

/* How much a thread has on record. It is one word, so that a shortcut reads or sets it at once. */
typedef union holding {
    struct {
        uint8_t holds;
        uint8_t elided;   /* of the holds */
        uint8_t deferred; /* tallies */
        uint8_t elision;  /* the kind of transaction that the library has it in */
        bool by_shortcut; /* which made the first hold, and may release it too */
        bool owes;        /* a count: see `owed` */
        uint16_t unused;
    };
    uint64_t bits;
} holding_t;

/* A lock that the thread holds although the word does not say so: it is elided, or is an rwlock. */
struct hold {
    struct tsx_core *core;
    union {
        struct {
            uint32_t word_before; /* what an HLE release must restore */
            uint8_t mode;         /* a lock_mode_t */
            bool elided;
            bool began; /* the transaction, whose commit is therefore this lock's to learn from */
            uint8_t unused;
        };
        uint64_t bits;
    };
};

/* What happened in one call, on its way to the statistics. */
struct tally {
    tsx_class_t *lock_class;
    const void *site;
    const void *lock; /* these two as in tsx_acquisition_t */
    void *note;
    uint64_t wait_ns;
    uint32_t acquisitions;
    uint16_t retries;
    uint16_t aborted;
    uint16_t aborts[TSX_ABORT_CAUSES];
    bool elided;
    bool skipped;
    bool contended;
};

enum {
    MAX_ELIDED = 32,
    MAX_DEFERRED = 32,
    FIRST_COUNTERS = 16,
};

/* A record's memory only ever holds a record, so a late store by another thread does no harm. */
struct thread {
    /* Private. Transactions write here, and an abort restores it along with everything else. */
    TSX_OWN_LINE holding_t holding;
    uint32_t owner;       /* what a lock word holds when this thread has it */
    bool poked;           /* atomic, and set by others: see word_release_quietly() */
    uint8_t grace;        /* the fallbacks on `committed` that it may still overlook */
    uint32_t extra_count; /* see extra.h */
    uint32_t random;
    const struct tsx_core *committed; /* the lock that began its last commit; maybe gone by now */
    uint64_t *owed;                   /* a count to raise when its transaction commits */
    const tsx_class_t *owed_to;       /* whose count that is; NULL if `owed` is stale */
    struct hold holds[MAX_ELIDED + TSX_MAX_RWLOCKS];
    struct tally deferred[MAX_DEFERRED]; /* until the transaction commits */
    struct extra_hold *extras;
    uint32_t extra_capacity;
    uint32_t reader_gap; /* cycles: see stand_back() in word.c */
    uint64_t last_race;
    struct debts debts;

    /* Other threads read these, under the registry's latch. No transaction writes them. */
    TSX_OWN_LINE struct counter *counters; /* a hash table, at most half full */
    uint32_t counter_capacity;             /* a power of two */
    uint32_t counter_count;
    struct counter first_counters[FIRST_COUNTERS];

    /* While it waits, other threads use these. */
    TSX_OWN_LINE struct waiter waiter;
    struct tsx_core *awaited; /* atomic: the lock that it waits for, or will once it is signalled */
    lock_mode_t awaited_mode;
    struct thread *follower; /* atomic: in the queue of an `mcs` lock */

    /* Under the registry's latch. */
    TSX_OWN_LINE uint64_t system_name; /* from os_identify_thread() */
    struct thread *next;               /* spare record, or ghost */
};

/* Every thread that may be alive, each in the cell that its id gives. */
struct roster {
    uint32_t capacity;      /* a power of two */
    struct thread *cells[]; /* atomic */
};

struct process {
    /* Constant once started. */
    TSX_OWN_LINE bool started; /* atomic */
    tsx_support_t support;
    tsx_backend_t default_backend;
    int environment_error;
    tsx_observer_t *observer;           /* atomic */
    struct roster *roster;              /* atomic, and replaced under the registry's latch */
    tsx_call_observer_t *call_observer; /* atomic */
    struct thread *ghosts;              /* changes only in a new child: see fork.h */

    tsx_class_t default_class;

    /* The registry. No other lock is taken, and no user's code runs, under its latch. */
    TSX_OWN_LINE latch_t latch;
    struct thread **forker; /* atomic: the `this_thread` of one that holds the latch for a fork */
    struct arena arena;
    LIST_HEAD(, tsx_class) classes, spare_classes;
    uint32_t classes_made;
    struct totals destroyed; /* of the classes that are gone */
    struct thread *spare_threads;
    uint32_t thread_count;
    uint32_t last_id;
    bool observes_all; /* and not only the general path */

    struct bucket buckets[BUCKETS];
};

#ifdef TSX_SIMULATED
_Static_assert(sizeof(struct process) <= TSX_SIM_STATE_SIZE, "the machine keeps too little state");
#define this_process ((struct process *)tsx_sim_process_state())
#define this_thread (*(struct thread **)tsx_sim_thread_slot())
#else
extern struct process tsxlock_process;
/* Initial-exec: the other models call the dynamic linker, which may allocate. */
extern _Thread_local struct thread *tsxlock_thread __attribute__((tls_model("initial-exec")));
#define this_process (&tsxlock_process)
#define this_thread tsxlock_thread /* NULL until its first call */
#endif

/* process.c. Returns the process's state, examining the machine if this is the first call. */
struct process *tsxlock_start(void);

/* Takes the registry's latch. The first also starts the library, and leaves any transaction. */
struct process *tsxlock_enter_registry(void);
struct process *tsxlock_latch_registry(void);
void tsxlock_leave_registry(void);

/* Aborts the transaction that the caller is in, if any, so that the section runs again locked. */
void tsxlock_leave_transaction(void);

/* thread.c. Sets `this_thread`. Returns NULL if memory is short. */
struct thread *tsxlock_adopt_thread(void);

/* The record of the thread that `owner` stands for. If that has ended, it is NULL or another's. */
struct thread *tsxlock_find_thread(uint32_t owner);

/* These need the registry. The first steps through the roster, from a `*place` of 0 until it
 * returns NULL. The second is for a thread that no longer runs, and the third then frees its
 * record for another. */
struct thread *tsxlock_next_thread(uint32_t *place);
void tsxlock_forget_thread(struct thread *thread);
void tsxlock_recycle_thread(struct thread *thread);

/* class.c. Registers a class. Needs the registry. */
void tsxlock_set_up_class(tsx_class_t *lock_class, const tsx_class_config_t *config);

#pragma GCC visibility pop

/* In a lock's `lock_class`, beside the address. */
#define RECURSIVE_TAG ((uintptr_t)1)
#define READERS_FIRST_TAG ((uintptr_t)2)

/* Whether readers may join others although a writer waits, as they may in glibc by default. */
static inline bool prefers_readers(const struct tsx_core *core)
{
    return core->lock_class & READERS_FIRST_TAG;
}

static inline tsx_class_t *class_of(const struct tsx_core *core)
{
    uintptr_t address = core->lock_class & ~(RECURSIVE_TAG | READERS_FIRST_TAG);
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): an initializer cannot tag a pointer in C++ */
    return address ? (tsx_class_t *)address : &this_process->default_class;
}

#endif
