/* The sample: the critical sections that were traced for --predict. It lies in the record.
 *
 * A *section* runs from an acquisition until the thread has released all the locks that it has
 * taken since, or until something that no transaction survives. A *burst* is a short time in which
 * all the threads of one process trace every section. A *lane* is one thread's part in a burst.
 *
 * Tracing takes thousands of times as long as running, so all times come from untraced sections.
 */
#ifndef TSXLOCK_PRELOAD_SAMPLE_H
#define TSXLOCK_PRELOAD_SAMPLE_H

#include "record.h"

enum {
    SAMPLE_LANES = 1 << 13,
    SAMPLE_SECTIONS = 1 << 17,
    SAMPLE_EVENTS = 1 << 21,
    LANE_GAPS = 64,
    RARE = 32,            /* a site or a group that has under one in so many acquisitions */
    ENOUGH_SECTIONS = 20, /* for a prediction */
};

enum event_kind {
    EVENT_READ, /* of bytes that the section had not read yet; likewise a write */
    EVENT_WRITE,
    EVENT_LOCK,
    EVENT_READ_LOCK,
    EVENT_UNLOCK,
    EVENT_WAKE, /* a signal that finds a waiter */
    EVENT_PAGE_FAULT,

    /* These end the section. */
    EVENT_WAIT,
    EVENT_INSTRUCTION, /* one that aborts, such as SYSCALL */
    EVENT_CUT,         /* the rest is not known: it is too long, or could not be decoded */
};

struct event {
    uint8_t kind;
    bool only_tries; /* to take its lock */
    uint16_t group;  /* of a lock */
    uint32_t step;   /* the instructions before it in the section */
    uint32_t stack;  /* whose innermost "return address" is one past the instruction's start */
    uint32_t size;
    union {
        struct {
            uint64_t address;
            location_t variable;
        };
        char instruction[16];
    };
};

struct section {
    uint32_t first_event;
    uint32_t event_count; /* written last; 0 until then */
    uint32_t steps;
    uint32_t lane;
    uint32_t site;
};

/* A thread's latest times between one section and the next. */
struct gaps {
    uint32_t count; /* ever; only the last LANE_GAPS are kept */
    uint32_t ticks[LANE_GAPS];
};

struct lane {
    uint32_t burst; /* from 1 */
    uint64_t thread;
    uint64_t position; /* the sample's `acquisitions` when it began; 0 for strays */
    struct gaps gaps;
};

/* Each counts acquisitions. Those that were not traced are estimated. */
struct sample_group {
    TSX_OWN_LINE uint64_t traced;
    TSX_OWN_LINE uint64_t untraced;
    uint64_t with_condition; /* those of them that waited for a signal, or woke a waiter */
};

struct sample_site {
    uint64_t traced, untraced;
    uint64_t next_burst; /* the value of `untraced` before which it calls for none */
    uint32_t usual_hold; /* ticks, or 0 */
};

/* What tracing is paid from. */
enum account {
    ACCOUNT_ROUTINE,
    ACCOUNT_RESERVE,
    ACCOUNTS,
};

struct sample {
    uint64_t acquisitions;       /* estimated */
    uint64_t spent_ns[ACCOUNTS]; /* on tracing */
    bool is_full;
    uint32_t bursts;
    uint32_t lanes_claimed, sections_claimed, events_claimed; /* each may pass its array's size */

    struct sample_group groups[RECORD_GROUPS];
    struct sample_site sites[RECORD_SITES];
    struct lane lanes[SAMPLE_LANES];
    struct section sections[SAMPLE_SECTIONS];
    struct event events[SAMPLE_EVENTS];
};

_Static_assert(sizeof(struct sample) <= RECORD_SAMPLE_SIZE, "the record has too little room");

#endif
