/* When to trace, under --predict (see sample.h).
 *
 * Nobody knows how long the run will be. So a burst is due whenever a group's acquisitions have
 * doubled, and the time allowed for tracing grows with the logarithm of the time that has passed.
 * Between bursts, the threads time their sections and the gaps between them.
 */
#ifndef TSXLOCK_PRELOAD_BURST_H
#define TSXLOCK_PRELOAD_BURST_H

#include "preload.h"

#pragma GCC visibility push(hidden)

/* Whether tracing may have slowed anything since that time. */
bool was_disturbed(uint64_t since);

/* These do nothing without --predict. The first may begin a burst. */
void note_untraced_hold(const struct held *held, uint64_t ticks);
void begin_gap(void);
void end_gap(void);

/* Before a section: in a burst, lets the other threads have the CPU and the lock. */
void give_way_in_burst(void);

/* For every acquisition. Returns whether it is one that tracing slows. */
bool count_in_burst(uint64_t label, bool traced);

/* Whether to trace the section that begins with such an acquisition, and if so fills in its lane
 * and site. */
bool choose_section(uint64_t label, struct section *section);

/* After a section has been traced, which took that much of the thread's time. */
void pay_for_section(uint64_t nanoseconds, uint32_t events);

/* In a forked child. */
void forget_burst(void);

#pragma GCC visibility pop

static inline struct sample *the_sample(void)
{
    return (struct sample *)preload.record->sample;
}

#endif
