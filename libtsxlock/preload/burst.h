/* When to trace, under --predict (see sample.h).
 *
 * Nobody knows how long the run will be. So a burst is due whenever the acquisitions have grown by
 * half, and the time allowed for tracing grows with their logarithm. A new phase has a burst paid
 * from a reserve: it shows as a site that has hardly been traced and has become common, or as a
 * second thread after a burst that had one. Between bursts, the threads time their sections and the
 * gaps between them.
 *
 * A lock that is rarely taken can still be the one that threads wait for. Bursts miss it, so its
 * sections are traced one by one, as *strays*. Those of a process count as one more burst.
 */
#ifndef TSXLOCK_PRELOAD_BURST_H
#define TSXLOCK_PRELOAD_BURST_H

#include "preload.h"

#pragma GCC visibility push(hidden)

/* Whether tracing may have slowed anything since that time. */
bool was_disturbed(uint64_t since);

/* It may begin a burst. */
void note_untraced_hold(const struct held *held, uint64_t ticks);

/* After a release that was timed or waited for, and before the next acquisition. So a thread learns
 * of a burst within a few dozen calls, and the others cost no more than without --predict. */
void begin_gap(bool was_timed);
void end_gap(void);

/* Before a section: in a burst, lets the other threads have the CPU and the lock. */
void give_way_in_burst(void);

/* Whether to trace the section that begins with an acquisition, and if so fills in its lane and
 * site. */
bool choose_section(uint64_t label, struct section *section);

/* For every acquisition in a traced section. */
void count_disturbed(uint64_t label);

/* For that much of a thread's time. Returns whether the section can be afforded further. */
bool pay_for_tracing(const struct section *section, uint64_t nanoseconds);

/* After a section has been traced. */
void count_section(const struct section *section);

/* In a forked child. */
void forget_burst(void);

#pragma GCC visibility pop

static inline struct sample *the_sample(void)
{
    return (struct sample *)preload.record->sample;
}

#endif
