#include "sheet.h"

#include "entries.h"

enum {
    FEWEST_SEARCHED = 16,
    WAYS = 4, /* counters that a site may take */
};

/* Signal 0 is not sent, but only asks. A program that has called exec() still has its old name. */
static bool has_left(uint64_t owner, uint64_t caller)
{
    int saved = errno;
    bool ended = owner != 0 && syscall(SYS_tgkill, owner >> 32, owner & UINT32_MAX, 0) != 0 &&
                 errno == ESRCH;
    errno = saved;
    return ended || owner == caller;
}

/* No hook runs when a thread ends. Instead, the sheets in use double only once a search has found
 * no owner that has ended. */
struct record_sheet *claim_sheet(uint64_t thread)
{
    struct record *record = preload.record;
    for (;;) {
        uint32_t used = load_relaxed(&record->sheets_used);
        bool full = used >= FEWEST_SEARCHED && (used & (used - 1)) == 0;
        for (uint32_t i = 0; full && i < used; i++) {
            uint32_t index = add_relaxed(&record->sheets_searched, 1) % used % RECORD_SHEETS;
            uint64_t owner = load_relaxed(&record->sheet_owners[index]);
            if (has_left(owner, thread) &&
                replace_relaxed(&record->sheet_owners[index], owner, thread))
                return &record->sheets[index];
        }
        if (used >= RECORD_SHEETS)
            return NULL;
        if (replace_relaxed(&record->sheets_used, used, used + 1)) {
            store_relaxed(&record->sheet_owners[used], thread);
            return &record->sheets[used];
        }
    }
}

static void empty_counter(struct record_counter *counter)
{
    struct record_site *site = &preload.record->sites[counter_site(counter)];
    for (int count = 0; count < COUNTS; count++) {
        uint64_t amount = counter->counts[count];
        counter->counts[count] = 0;
        if (amount != 0)
            add_relaxed(&site->counts[count], amount);
    }
}

struct record_counter *make_counter(struct record_counter *first_choice, uint64_t key)
{
    struct record_counter *counters = self.sheet->counters;
    size_t first = (size_t)(first_choice - counters);
    struct record_counter *chosen = NULL;
    for (size_t way = 0; way < WAYS && !chosen; way++) {
        struct record_counter *counter = &counters[first ^ way];
        if (counter->label >> SITE_BITS == key)
            return counter;
        chosen = counter->label == 0 ? counter : NULL;
    }
    if (!chosen) {
        chosen = &counters[first ^ draw(WAYS)];
        empty_counter(chosen);
    }
    chosen->label = key << SITE_BITS | add_entry(preload.record->site_keys, RECORD_SITES, key);
    return chosen;
}
