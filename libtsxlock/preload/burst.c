#include "burst.h"

#include <string.h>

#include "sheet.h"

enum {
    FIRST_BURST = 8,    /* acquisitions, by which the code has been bound and paged in */
    LONGEST_LANE = 256, /* sections */
    BURST_EVENTS = SAMPLE_EVENTS / 40,
    MILLISECOND = 1000000,
    BURST_COST = 250 * MILLISECOND,
    BURST_TIME = 500 * MILLISECOND, /* for a program that takes few locks */
    FIRST_ALLOWANCE = 1000 * MILLISECOND,
    ALLOWANCE_FOR_DOUBLING = 150 * MILLISECOND,
    NAP_NS = 20000,
    NAP_COST = 40000,
};

#define OPENING UINT32_MAX

/* Of this process. All are atomic, and only steer the sample, so no order among them matters. */
static struct {
    TSX_OWN_LINE uint32_t number; /* of the open burst; 0 if there is none */
    uint64_t disturbed_until;

    TSX_OWN_LINE uint32_t quota; /* of sections, in the first lane to reach it */
    uint32_t sections, events;
    uint64_t opened, cost;

    uint64_t untraced;    /* acquisitions, estimated */
    uint64_t last_thread; /* to time a hold */
    bool crowded;         /* several have, since the last burst */
} burst;

void forget_burst(void)
{
    memset(&burst, 0, sizeof burst);
}

bool was_disturbed(uint64_t since)
{
    return load_relaxed(&burst.number) != 0 || since < load_relaxed(&burst.disturbed_until);
}

/* It is under 3 s for a run that takes 5 s by itself. One thread alone has no conflicts to find,
 * and leaves half of it for when there are more. */
static bool can_afford_burst(uint64_t now)
{
    uint64_t spent = load_relaxed(&the_sample()->spent_ns);
    uint64_t passed =
        (uint64_t)((double)(now - preload.settings.started) / preload.settings.ticks_per_ns);
    uint64_t own = passed > spent ? passed - spent : 0;
    uint64_t doublings = 63 - (uint64_t)__builtin_clzll(1 + own / MILLISECOND);
    uint64_t allowance = FIRST_ALLOWANCE + doublings * ALLOWANCE_FOR_DOUBLING;
    return spent + BURST_COST <= (load_relaxed(&burst.crowded) ? allowance : allowance / 2);
}

static void open_burst(void)
{
    uint64_t now = cpu_cycles();
    if (load_relaxed(&the_sample()->lanes_claimed) >= SAMPLE_LANES || !can_afford_burst(now) ||
        !replace_relaxed(&burst.number, 0, OPENING))
        return;
    uint64_t quota = load_relaxed(&burst.untraced) / 2;
    store_relaxed(&burst.quota, quota < LONGEST_LANE ? (uint32_t)quota : LONGEST_LANE);
    store_relaxed(&burst.sections, 0);
    store_relaxed(&burst.events, 0);
    store_relaxed(&burst.cost, 0);
    store_relaxed(&burst.opened, now);
    store_relaxed(&burst.crowded, false);
    store_release(&burst.number, add_relaxed(&the_sample()->bursts, 1) + 1);
}

/* Returns the number of the open burst, or 0. */
static uint32_t close_burst_if_done(void)
{
    uint32_t number = load_acquire(&burst.number); /* pairs with the store in open_burst() */
    if (number == 0 || number == OPENING)
        return 0;
    uint64_t now = cpu_cycles();
    bool is_full = self.lane_burst == number && self.lane_sections >= load_relaxed(&burst.quota);
    bool is_old = now > load_relaxed(&burst.opened) + ticks_in(BURST_TIME) &&
                  load_relaxed(&burst.sections) >= FIRST_BURST / 2;
    if (!is_full && !is_old && load_relaxed(&burst.cost) < BURST_COST &&
        load_relaxed(&burst.events) < BURST_EVENTS)
        return number;
    store_relaxed(&burst.disturbed_until, now);
    replace_relaxed(&burst.number, number, 0);
    return 0;
}

/* It falls quickly and rises slowly, so it stays near the holds that nothing got in the way of. */
static void follow_hold(uint32_t *usual, uint64_t ticks)
{
    uint64_t before = load_relaxed(usual);
    uint64_t after = before == 0 ? ticks
                     : ticks < before
                         ? before - (before - ticks + 3) / 4
                         : before + ((ticks < 2 * before ? ticks - before : before) + 7) / 8;
    store_relaxed(usual, after < UINT32_MAX ? (uint32_t)after : UINT32_MAX);
}

void note_untraced_hold(const struct held *held, uint64_t ticks)
{
    if (!preload.settings.predict)
        return;
    uint32_t weight = held->weight;
    struct sample_group *group = &the_sample()->groups[label_group(held->label)];
    follow_hold(&the_sample()->usual_holds[label_site(held->label)], ticks);
    if (held->hands_over)
        add_relaxed(&group->hand_overs, weight);
    add_relaxed(&the_sample()->acquisitions, weight);
    add_relaxed(&burst.untraced, weight);
    uint64_t last_thread = __atomic_exchange_n(&burst.last_thread, self.name, __ATOMIC_RELAXED);
    if (last_thread != self.name && last_thread != 0)
        store_relaxed(&burst.crowded, true);
    uint64_t untraced = add_relaxed(&group->untraced, weight) + weight;
    if (untraced >= FIRST_BURST && untraced >= load_relaxed(&group->next_burst))
        open_burst();
}

void begin_gap(void)
{
    if (preload.settings.predict && self.held_count == 0)
        self.released = cpu_cycles();
}

void end_gap(void)
{
    if (self.released == 0)
        return;
    uint64_t ticks = ticks_between(self.released, cpu_cycles());
    if (!was_disturbed(self.released))
        self.gaps.ticks[self.gaps.count++ % LANE_GAPS] =
            ticks < UINT32_MAX ? (uint32_t)ticks : UINT32_MAX;
    self.released = 0;
}

static void spend(uint64_t nanoseconds)
{
    add_relaxed(&burst.cost, nanoseconds);
    add_relaxed(&the_sample()->spent_ns, nanoseconds);
}

/* Or one thread would take the lock again and again, and fill the burst alone. */
void give_way_in_burst(void)
{
    if (self.held_count > 0 || close_burst_if_done() == 0)
        return;
    uint32_t unwoken = 0;
    os_sleep(&unwoken, 0, os_now() + NAP_NS);
    spend(NAP_COST);
}

bool count_in_burst(uint64_t label, bool traced)
{
    if (load_relaxed(&burst.number) == 0 && !traced)
        return false;
    struct sample_group *group = &the_sample()->groups[label_group(label)];
    add_relaxed(&preload.record->sites[label_site(label)].disturbed, 1);
    add_relaxed(&the_sample()->acquisitions, 1);
    store_relaxed(&group->next_burst, 2 * load_relaxed(&group->untraced));
    return true;
}

bool choose_section(uint64_t label, struct section *section)
{
    struct sample *sample = the_sample();
    uint32_t number = close_burst_if_done();
    if (number == 0)
        return false;
    if (self.lane_burst != number) {
        self.lane_burst = number;
        self.lane_sections = 0;
        self.lane = add_relaxed(&sample->lanes_claimed, 1);
        if (self.lane < SAMPLE_LANES)
            sample->lanes[self.lane] =
                (struct lane){number, self.name, load_relaxed(&sample->acquisitions), self.gaps};
    }
    self.lane_sections++;
    add_relaxed(&burst.sections, 1);
    *section = (struct section){.lane = self.lane, .site = label_site(label)};
    return self.lane < SAMPLE_LANES;
}

/* The burst may have closed meanwhile, with other threads still waiting for this one's locks. */
void pay_for_section(uint64_t nanoseconds, uint32_t events)
{
    add_relaxed(&burst.events, events);
    spend(nanoseconds);
    store_relaxed(&burst.disturbed_until, cpu_cycles());
}
