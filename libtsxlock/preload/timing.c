#include "timing.h"

#include "burst.h"
#include "calls.h"
#include "sheet.h"
#include "support/module.h"
#include "support/unwind_table.h"

enum {
    TICKS_FOR_CREDIT = 1 << 18, /* that must pass to pay for timing one more hold */
    MOST_CREDIT = 1 << 16,
    LONGEST_WRAPPER = 640, /* bytes */
    LONG_NS = 100000,
    LONG_SPAN_NS = 10000,
};

void weigh_hold(struct held *held, bool forced)
{
    held->uses_condition = false;
    held->weight = forced ? 1 : LOT_SIZE;
    if (!forced)
        self.countdown = draw(2 * LOT_SIZE - 1);
    else if (self.credit > 0)
        self.credit--;
}

static void earn_credit(uint64_t now)
{
    uint64_t earned = self.last_paid != 0 ? (now - self.last_paid) / TICKS_FOR_CREDIT : 0;
    if (earned > 0 || self.last_paid == 0)
        self.last_paid = now;
    uint64_t credit = self.credit + earned;
    self.credit =
        credit < MOST_CREDIT && !preload.settings.timeline ? (uint32_t)credit : MOST_CREDIT;
}

/* The long holds that one stands for must all have fitted in since the last. */
static uint32_t plausible_weight(const struct held *held, uint64_t ticks, uint64_t now)
{
    if (self.last_long == 0)
        self.last_long = held->taken;
    if (held->weight == 1 || ticks < ticks_in(LONG_NS))
        return held->weight;
    uint64_t fitting = (now - self.last_long) / ticks;
    self.last_long = now;
    return fitting < held->weight ? (uint32_t)fitting ?: 1 : held->weight;
}

static void add_span(uint64_t label, uint64_t start, uint64_t end, bool is_hold)
{
    struct record *record = preload.record;
    uint64_t claimed = load_relaxed(&record->spans_claimed);
    if (claimed >= RECORD_SPANS ||
        (claimed >= RECORD_SPANS / 2 && end - start < ticks_in(LONG_SPAN_NS)))
        return;
    uint64_t index = add_relaxed(&record->spans_claimed, 1);
    if (index == RECORD_SPANS / 2 - 1)
        record->spans_thinned = end;
    if (index == RECORD_SPANS - 1)
        record->spans_ended = end;
    if (index >= RECORD_SPANS)
        return;
    struct record_span *span = &record->spans[index];
    *span = (struct record_span){start, end, is_hold, .process = (uint32_t)(self.name >> 32),
                                 .thread = (uint32_t)self.name};
    store_release(&span->site, label_site(label)); /* tsx-run may read while a child lives on */
}

static uint32_t depth_of(const struct tsx_stack *stack)
{
    uint32_t depth = 0;
    for (; stack; stack = stack->inner)
        depth++;
    return depth;
}

static bool returns_to(const struct tsx_stack *stack, const void *address)
{
    while (stack && stack->address != address)
        stack = stack->inner;
    return stack != NULL;
}

static bool is_in_short_function(const void *return_address)
{
    struct tsx_module module;
    struct tsx_unwind_entry function;
    return tsx_module_at(return_address, &module) && module.unwind_index &&
           tsx_find_unwind_entry(module.unwind_index, (uintptr_t)return_address - 1, &function) &&
           function.size <= LONGEST_WRAPPER;
}

/* A short function that returned while the lock was held is a wrapper. A long one has more likely
 * let go of its caller's lock for a while. The innermost that did not return is the one whose
 * return address is still on the stack at the release. */
static void find_wrappers(struct record_site *site, const struct tsx_stack *taker,
                          struct tsx_caller releaser)
{
    const struct tsx_stack *now = tsx_stack_take(releaser, SHALLOW_DEPTH);
    uint32_t depth = depth_of(taker), wrappers = 0;
    for (; depth > 1; taker = taker->inner, depth--) {
        if (depth <= SHALLOW_DEPTH && returns_to(now, taker->address))
            wrappers = depth - 2;
        if (depth - 1 <= wrappers && !is_in_short_function(taker->inner->address))
            wrappers = depth - 2;
    }
    store_relaxed(&site->wrappers, wrappers + 1);
}

void file_hold(const struct held *held, uint64_t released, struct tsx_caller releaser)
{
    uint64_t ticks = ticks_between(held->taken, released);
    uint32_t weight = plausible_weight(held, ticks, released);
    struct record_site *site = &preload.record->sites[label_site(held->label)];
    earn_credit(released);
    if (load_relaxed(&site->wrappers) == 0)
        find_wrappers(site, held->stack, releaser);
    if (was_disturbed(held->taken))
        return;
    counter_labelled(held->label)->counts[COUNT_HOLD] += ticks * weight;
    if (preload.elides && swap_is_eliding())
        return; /* the rest would conflict */
    histogram_add_atomically(&preload.record->groups[label_group(held->label)].holds, ticks,
                             weight);
    if (preload.settings.timeline)
        add_span(held->label, held->taken, released, true);
    note_untraced_hold(held, ticks);
}

void file_wait(void)
{
    struct wait wait = self.wait;
    if (wait.label == 0)
        return;
    self.wait.label = 0;
    histogram_add_atomically(&preload.record->groups[label_group(wait.label)].waits,
                             ticks_between(wait.called, wait.taken), 1);
    if (preload.settings.timeline)
        add_span(wait.label, wait.called, wait.taken, false);
}

void count_wait(struct record_counter *counter, uint64_t called, bool acquired)
{
    uint64_t now = cpu_cycles();
    if (was_disturbed(called))
        return;
    file_wait();
    self.wait = (struct wait){counter->label, called, now};
    counter->counts[COUNT_CONTENDED] += acquired;
    counter->counts[COUNT_WAIT] += ticks_between(called, now);
}
