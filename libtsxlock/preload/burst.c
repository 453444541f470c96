#include "burst.h"

#include <string.h>

#include "sheet.h"

enum {
    FIRST_BURST = 8,      /* acquisitions, by which the code has been bound and paged in */
    FIRST_OF_PHASE = 128, /* acquisitions at a site, before it can call for a burst of its own */
    LONGEST_LANE = 256,   /* sections */
    BURST_EVENTS = SAMPLE_EVENTS / 64,
    WELL_TRACED = 3 * ENOUGH_SECTIONS,
    STANDING = 48, /* gaps that end within one hold, after which that is taken to last for good */
    BURSTS_BEFORE_STRAYS = 3,
};

/* In nanoseconds. */
enum {
    MILLISECOND = 1000000,
    BURST_COST = 70 * MILLISECOND,
    BURST_TIME = 500 * MILLISECOND,             /* for a program that takes few locks */
    ALLOWANCE_FOR_DOUBLING = 115 * MILLISECOND, /* of the acquisitions, which has 1.7 bursts */
    RESERVE = 700 * MILLISECOND,
    OVERDRAFT = 150 * MILLISECOND, /* for finishing the sections that have begun */
    NAP = 20000,
    NAP_COST = 40000,
};

#define OPENING UINT32_MAX

/* Of this process. All are atomic, and only steer the sample, so their order hardly matters. */
static struct {
    TSX_OWN_LINE uint32_t number; /* of the open burst; 0 if there is none */
    uint32_t strays;              /* the number that stands for those, or 0 */
    uint32_t count;
    uint64_t disturbed_until;

    TSX_OWN_LINE uint32_t quota; /* of sections, in the first lane to reach it */
    uint32_t lanes, sections, events;
    enum account account;
    uint64_t opened, cost;

    uint64_t untraced;    /* acquisitions, estimated */
    uint64_t next_burst;  /* the value of that which calls for one */
    uint64_t last_thread; /* to time a hold */
} burst;

void forget_burst(void)
{
    memset(&burst, 0, sizeof burst);
}

bool was_disturbed(uint64_t since)
{
    return load_relaxed(&burst.number) != 0 || since < load_relaxed(&burst.disturbed_until);
}

/* It comes to 3 s at 300 million acquisitions, which take at least as long by themselves. */
static uint64_t allowance_of(enum account account)
{
    uint64_t acquisitions = load_relaxed(&the_sample()->acquisitions);
    uint64_t doublings = 63 - (uint64_t)__builtin_clzll(acquisitions / 4 | 1);
    return account == ACCOUNT_ROUTINE ? doublings * ALLOWANCE_FOR_DOUBLING : RESERVE;
}

static bool can_afford(enum account account)
{
    const struct sample *sample = the_sample();
    return !load_relaxed(&sample->is_full) &&
           load_relaxed(&sample->spent_ns[account]) < allowance_of(account);
}

static uint32_t next_number(void)
{
    return add_relaxed(&the_sample()->bursts, 1) + 1;
}

static bool open_burst(enum account account)
{
    if (!can_afford(account) || !replace_relaxed(&burst.number, 0, OPENING))
        return false;
    uint64_t untraced = load_relaxed(&burst.untraced);
    store_relaxed(&burst.next_burst, untraced + untraced / 2);
    store_relaxed(&burst.account, account);
    store_relaxed(&burst.quota,
                  untraced / 4 < LONGEST_LANE ? (uint32_t)untraced / 4 : LONGEST_LANE);
    store_relaxed(&burst.sections, 0);
    store_relaxed(&burst.events, 0);
    store_relaxed(&burst.cost, 0);
    store_relaxed(&burst.opened, cpu_cycles());
    store_relaxed(&burst.lanes, 0);
    add_relaxed(&burst.count, 1);
    store_release(&burst.number, next_number());
    return true;
}

/* Returns the number of the open burst, or 0. */
static uint32_t close_burst_if_done(void)
{
    uint32_t number = load_acquire(&burst.number); /* pairs with the store in open_burst() */
    if (number == 0 || number == OPENING)
        return 0;
    uint64_t now = cpu_cycles();
    bool is_full =
        (self.lane.burst == number && self.lane.sections >= load_relaxed(&burst.quota)) ||
        load_relaxed(&burst.events) >= BURST_EVENTS;
    bool is_old = now > load_relaxed(&burst.opened) + ticks_in(BURST_TIME) &&
                  load_relaxed(&burst.sections) >= FIRST_BURST / 2;
    if (!is_full && !is_old && load_relaxed(&burst.cost) < BURST_COST)
        return number;
    store_relaxed(&burst.disturbed_until, now);
    replace_relaxed(&burst.number, number, 0);
    return 0;
}

/* It falls quickly and rises slowly, so it stays near the holds that nothing got in the way of. */
static void follow_hold(uint32_t *usual, uint64_t ticks)
{
    uint64_t before = load_relaxed(usual), after = ticks;
    if (ticks < before)
        after = before - (before - ticks + 3) / 4;
    else if (before > 0)
        after = before + ((ticks < 2 * before ? ticks - before : before) + 7) / 8;
    store_relaxed(usual, after < UINT32_MAX ? (uint32_t)after : UINT32_MAX);
}

void note_untraced_hold(const struct held *held, uint64_t ticks)
{
    if (!preload.settings.predict)
        return;
    struct sample_group *group = &the_sample()->groups[label_group(held->label)];
    struct sample_site *site = &the_sample()->sites[label_site(held->label)];
    follow_hold(&site->usual_hold, ticks);
    add_relaxed(&the_sample()->acquisitions, held->weight);
    add_relaxed(&group->untraced, held->weight);
    if (held->uses_condition)
        add_relaxed(&group->with_condition, held->weight);
    uint64_t in_process = add_relaxed(&burst.untraced, held->weight) + held->weight;
    uint64_t at_site = add_relaxed(&site->untraced, held->weight) + held->weight;
    uint64_t last_thread = __atomic_exchange_n(&burst.last_thread, self.name, __ATOMIC_RELAXED);
    if (in_process >= FIRST_BURST && in_process >= load_relaxed(&burst.next_burst) &&
        open_burst(ACCOUNT_ROUTINE))
        return;

    bool has_company = last_thread != self.name && load_relaxed(&burst.lanes) == 1;
    bool is_new = at_site * RARE >= in_process && load_relaxed(&site->traced) < WELL_TRACED;
    if ((has_company || is_new) && at_site >= FIRST_OF_PHASE &&
        at_site >= load_relaxed(&site->next_burst) && open_burst(ACCOUNT_RESERVE))
        store_relaxed(&site->next_burst, 2 * at_site);
}

static void add_gap(struct gaps *gaps, uint64_t since)
{
    uint64_t ticks = ticks_between(since, cpu_cycles());
    gaps->ticks[gaps->count++ % LANE_GAPS] = ticks < UINT32_MAX ? (uint32_t)ticks : UINT32_MAX;
}

static bool is_between_sections(void)
{
    return self.held_count <= self.standing && !self.tracer;
}

void begin_gap(bool was_timed)
{
    if (!preload.settings.predict)
        return;
    self.plain = false;
    if (was_timed && is_between_sections())
        self.released = cpu_cycles();
}

void end_gap(void)
{
    if (self.released != 0 && !was_disturbed(self.released))
        add_gap(&self.gaps, self.released);
    self.released = 0;
    if (self.held_count <= self.standing || (!self.tracer && ++self.within_hold == STANDING)) {
        self.standing = self.held_count <= self.standing ? self.held_count : self.standing + 1;
        self.within_hold = 0;
    }
    self.plain = !self.tracer && load_relaxed(&burst.number) == 0;
}

static void spend(uint64_t nanoseconds, enum account account)
{
    add_relaxed(&burst.cost, nanoseconds);
    add_relaxed(&the_sample()->spent_ns[account], nanoseconds);
}

/* Or one thread would take the lock again and again, and fill the burst alone. */
void give_way_in_burst(void)
{
    if (!is_between_sections() || close_burst_if_done() == 0)
        return;
    uint32_t unwoken = 0;
    os_sleep(&unwoken, 0, os_now() + NAP);
    spend(NAP_COST, load_relaxed(&burst.account));
}

void count_disturbed(uint64_t label)
{
    add_relaxed(&preload.record->sites[label_site(label)].disturbed, 1);
    add_relaxed(&the_sample()->acquisitions, 1);
    add_relaxed(&the_sample()->groups[label_group(label)].traced, 1);
    add_relaxed(&the_sample()->sites[label_site(label)].traced, 1);
}

/* Returns NULL if there is no room. */
static struct lane *join_lane(struct own_lane *own, uint32_t number, const struct gaps *gaps)
{
    struct sample *sample = the_sample();
    if (own->burst != number) {
        *own = (struct own_lane){number, .index = add_relaxed(&sample->lanes_claimed, 1)};
        if (own->index < SAMPLE_LANES)
            sample->lanes[own->index] =
                (struct lane){number, self.name, load_relaxed(&sample->acquisitions), *gaps};
        else
            store_relaxed(&sample->is_full, true);
    }
    own->sections++;
    return own->index < SAMPLE_LANES ? &sample->lanes[own->index] : NULL;
}

static bool wants_strays(uint32_t id)
{
    const struct sample_group *group = &the_sample()->groups[id];
    if (load_relaxed(&burst.count) < BURSTS_BEFORE_STRAYS ||
        load_relaxed(&group->traced) >= WELL_TRACED)
        return false;
    uint64_t untraced = load_relaxed(&group->untraced);
    return untraced >= FIRST_BURST / 2 && untraced * RARE < load_relaxed(&burst.untraced) &&
           load_relaxed(&preload.record->groups[id].waits.largest) > 0 &&
           can_afford(ACCOUNT_RESERVE);
}

/* Its gaps are those between the thread's strays. */
static struct lane *join_strays(void)
{
    if (load_relaxed(&burst.strays) == 0)
        replace_relaxed(&burst.strays, 0, next_number());
    struct lane *lane = join_lane(&self.strays, load_relaxed(&burst.strays), &(struct gaps){0});
    if (lane)
        lane->position = 0;
    if (lane && self.strays.sections > 1)
        add_gap(&lane->gaps, self.strays.ended);
    return lane;
}

bool choose_section(uint64_t label, struct section *section)
{
    uint32_t number = close_burst_if_done();
    const struct lane *lane = NULL;
    if (number != 0) {
        add_relaxed(&burst.sections, 1);
        add_relaxed(&burst.lanes, self.lane.burst != number);
        lane = join_lane(&self.lane, number, &self.gaps);
    } else if (wants_strays(label_group(label))) {
        lane = join_strays();
    }
    if (lane)
        *section = (struct section){.lane = (uint32_t)(lane - the_sample()->lanes),
                                    .site = label_site(label)};
    return lane != NULL;
}

static bool is_stray(const struct section *section)
{
    return the_sample()->lanes[section->lane].position == 0;
}

bool pay_for_tracing(const struct section *section, uint64_t nanoseconds)
{
    enum account account = is_stray(section) ? ACCOUNT_RESERVE : load_relaxed(&burst.account);
    spend(nanoseconds, account);
    return load_relaxed(&the_sample()->spent_ns[account]) < allowance_of(account) + OVERDRAFT;
}

/* The burst may have closed meanwhile, with other threads still waiting for this one's locks. */
void count_section(const struct section *section)
{
    uint64_t now = cpu_cycles();
    add_relaxed(&burst.events, section->event_count);
    store_relaxed(&burst.disturbed_until, now);
    if (is_stray(section))
        self.strays.ended = now;
}
