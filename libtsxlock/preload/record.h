/* The record: what the processes under tsx-run count, in one block of memory that they all share.
 *
 * tsx-run makes it, and reads it when the program has ended. So nothing is lost to _exit(), exec()
 * or a signal, and the preloaded library needs no handler, file or allocator. The record has a
 * fixed size, and only the pages that are used take memory.
 *
 * It names code and variables by module and offset, so processes that run the same code share its
 * entries. An entry is wholly described by a 64-bit *key*, and its *id* is the key's index in a
 * hash table. One compare-and-swap adds it, so a process that is killed leaves nothing half done.
 * The key 0 is an empty cell. The id 0 stands for whatever found no room.
 *
 * Times are in ticks of the time-stamp counter. The program can write all of this by mistake, so a
 * reader checks every index that it takes from here.
 */
#ifndef TSXLOCK_PRELOAD_RECORD_H
#define TSXLOCK_PRELOAD_RECORD_H

#include <tsxlock/tsxlock.h>

#include "support/histogram.h"

/* "INODE:PATH" of the record's file. The path is under /proc, and may come to mean another. */
#define RECORD_VARIABLE "TSXLOCK_RECORD"

enum {
    MODULE_BITS = 10,
    OFFSET_BITS = 36,
    STACK_BITS = 18,
    GROUP_BITS = 13,
    SITE_BITS = 16,

    RECORD_MODULES = 1 << MODULE_BITS,
    RECORD_STACKS = 1 << STACK_BITS,
    RECORD_GROUPS = 1 << GROUP_BITS,
    RECORD_SITES = 1 << SITE_BITS,
    RECORD_SHEETS = 4096, /* threads that are alive at once */
    SHEET_COUNTERS = 512,
    RECORD_SPANS = 1 << 18,
    RECORD_SAMPLE_SIZE = 80 << 20,

    SHALLOW_DEPTH = 8, /* of a stack: enough to get past a lock's wrappers */
    FULL_DEPTH = 64,
};

/* An executable or a shared library. Its key is a hash of all this. */
struct record_module {
    char path[1024]; /* absolute, but not canonical */
    uint64_t size;
    uint64_t modified_ns; /* these two tell whether the file has been replaced since */
};

/* An address in a module, with the offset that addr2line takes. 0 if it is in none. */
typedef uint64_t location_t;

static inline location_t make_location(uint32_t module, uint64_t offset)
{
    return (uint64_t)module << OFFSET_BITS | offset;
}

static inline uint32_t location_module(location_t location)
{
    return (uint32_t)(location >> OFFSET_BITS) % RECORD_MODULES;
}

static inline uint64_t location_offset(location_t location)
{
    return location % (UINT64_C(1) << OFFSET_BITS);
}

/* A call stack is the return address of its outermost call, and the id of the stack within that,
 * which is 0 if there is none. */
static inline uint64_t stack_key(uint32_t inner, location_t outermost)
{
    return outermost << STACK_BITS | inner;
}

static inline uint32_t stack_inner(uint64_t key)
{
    return key % RECORD_STACKS;
}

static inline location_t stack_outermost(uint64_t key)
{
    return key >> STACK_BITS;
}

enum object_kind {
    KIND_MUTEX,
    KIND_RWLOCK,
    KIND_SPIN,
    KIND_CONDITION,
    OBJECT_KINDS,
};

/* A *group* is the objects of one kind that have one origin. The library knows no symbols, so the
 * reader merges the groups of one variable, or of one source line. */
enum origin {
    ORIGIN_VARIABLE = 1, /* one static object, at this location */
    ORIGIN_STATICS,      /* static ones that this stack set up or first used, past the first few */
    ORIGIN_CREATED,      /* others, which this stack passed to their init function */
    ORIGIN_FIRST_USED,   /* others, which had no such call, and which this stack first used */
};

static inline uint64_t group_key(enum object_kind kind, enum origin origin, uint64_t where)
{
    return where << 8 | (uint64_t)origin << 4 | kind;
}

static inline enum object_kind group_kind(uint64_t key)
{
    return (enum object_kind)(key % OBJECT_KINDS);
}

static inline enum origin group_origin(uint64_t key)
{
    return (enum origin)(key >> 4 & 15);
}

/* A location, or the id of a stack. */
static inline uint64_t group_where(uint64_t key)
{
    return key >> 8;
}

struct record_group {
    TSX_OWN_LINE uint64_t objects; /* that were set up or first used, in all processes */

    uint32_t statics;   /* ORIGIN_VARIABLE: the id of the ORIGIN_STATICS group that it is of */
    uint32_t variables; /* ORIGIN_STATICS: how many of those it has */
    location_t lowest, highest; /* ORIGIN_STATICS: of its own objects */

    bool swapped;  /* whether any of its objects ran on libtsxlock */
    bool on_glibc; /* and any on glibc */
    bool crosses_processes;
    bool bypassed; /* a swapped one was also taken by a call that went straight to glibc */

    struct histogram waits; /* of calls that had to wait */
    struct histogram holds; /* estimated, from a sample of the acquisitions */
};

enum call_kind {
    CALL_LOCK,   /* or a write lock; also taking a mutex again at the end of a condition wait */
    CALL_READ,   /* a read lock */
    CALL_WAIT,   /* on a condition variable */
    CALL_SIGNAL, /* or broadcast */
    CALL_KINDS,
};

/* A *site* is one kind of call, on one group, from one stack. Its key is never 0. */
static inline uint64_t site_key(uint32_t stack, uint32_t group, enum call_kind call)
{
    return (((uint64_t)stack << GROUP_BITS | group) * CALL_KINDS + call) * 2 + 1;
}

static inline enum call_kind site_call(uint64_t key)
{
    return (enum call_kind)(key / 2 % CALL_KINDS);
}

static inline uint32_t site_group(uint64_t key)
{
    return key / 2 / CALL_KINDS % RECORD_GROUPS;
}

static inline uint32_t site_stack(uint64_t key)
{
    return key / 2 / CALL_KINDS / RECORD_GROUPS % RECORD_STACKS;
}

enum count {
    COUNT_DONE,      /* acquisitions; or condition waits, or signals */
    COUNT_FAILED,    /* tries that found the lock held, and time-outs */
    COUNT_CONTENDED, /* acquisitions that had to wait */
    COUNT_WAIT,      /* ticks, of calls that timed out too */
    COUNT_HOLD,      /* ticks, estimated */
    COUNT_COMMITS,   /* under a backend that elides, the other acquisitions are fallbacks */
    COUNT_SKIPPED,
    COUNTS,
};

struct record_site {
    TSX_OWN_LINE uint64_t counts[COUNTS]; /* but for those that are still on a sheet */

    /* Of the acquisitions that aborted, as in tsx_stats_t.
     * `by_retries[0]` is left to the reader. */
    uint64_t retries, aborted;
    uint64_t aborts[TSX_ABORT_CAUSES];
    uint64_t by_retries[TSX_RETRY_BUCKETS];

    /* Acquisitions that tracing slowed, whose contention, waits and holds are left out. */
    uint64_t disturbed;

    /* One more than the calls at the inner end of the stack that were seen to return before the
     * lock was released, or 0 if that is not known. Those are wrappers, whatever their names. */
    uint32_t wrappers;
};

struct record_counter {
    uint64_t label; /* the site's key, and below it the site's id; 0 if it is unused */
    uint64_t counts[COUNTS];
};

static inline uint32_t counter_site(const struct record_counter *counter)
{
    return counter->label % RECORD_SITES;
}

/* A thread counts on a sheet of its own, which is a cache of the sites. When the thread has ended,
 * another goes on with the sheet as it is. */
struct record_sheet {
    TSX_OWN_LINE struct record_counter counters[SHEET_COUNTERS];
};

/* A wait or a hold, for the timeline. */
struct record_span {
    uint64_t start, end;
    bool is_hold;
    uint32_t process, thread;
    uint32_t site; /* written last; 0 until then */
};

/* Why an object stays with glibc under --lock. */
enum exemption {
    EXEMPT_ROBUST,
    EXEMPT_SHARED, /* between processes */
    EXEMPT_PRIORITY,
    EXEMPT_NO_ROOM, /* a spin lock needs memory beside it */
    EXEMPTIONS,
    NOT_EXEMPT = EXEMPTIONS,
};

/* What tsx-run writes before the program starts. */
struct record_settings {
    uint64_t size; /* of the record, which tells a library of another version or word size */
    double ticks_per_ns;
    uint64_t started;
    tsx_backend_t backend; /* TSX_BACKEND_DEFAULT without --lock */
    uint32_t depth;        /* of the stacks of sites */
    bool timeline;
    bool predict;
};

/* The backend `mutex` stands for glibc's locks, which the program has already. */
static inline bool replaces_glibc(tsx_backend_t backend)
{
    return backend != TSX_BACKEND_DEFAULT && backend != TSX_BACKEND_MUTEX;
}

struct record {
    TSX_OWN_LINE struct record_settings settings;

    TSX_OWN_LINE uint64_t programs; /* that have loaded the library; a fork is none */
    uint64_t threads;               /* that have made a call */
    uint64_t exempt[EXEMPTIONS];    /* objects */
    uint64_t dropped;               /* calls that were not counted, for lack of a sheet */
    uint32_t sheets_used;
    uint32_t sheets_searched;
    bool short_of_stacks; /* and so some were cut short */

    /* The first half of the room takes every span, and the second only long ones. */
    TSX_OWN_LINE uint64_t spans_claimed; /* it may pass RECORD_SPANS */
    uint64_t spans_thinned;              /* when the first half was full; or 0 */
    uint64_t spans_ended;                /* and the second */

    TSX_OWN_LINE uint64_t module_keys[RECORD_MODULES];
    uint64_t stack_keys[RECORD_STACKS];
    uint64_t group_keys[RECORD_GROUPS];
    uint64_t site_keys[RECORD_SITES];
    uint64_t sheet_owners[RECORD_SHEETS];

    struct record_module modules[RECORD_MODULES];
    struct record_group groups[RECORD_GROUPS];
    struct record_site sites[RECORD_SITES];
    struct record_sheet sheets[RECORD_SHEETS];
    struct record_span spans[RECORD_SPANS];
    TSX_OWN_LINE unsigned char sample[RECORD_SAMPLE_SIZE]; /* see sample.h */
};

#endif
