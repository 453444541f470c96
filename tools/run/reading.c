#include "reading.h"

#include <stdlib.h>
#include <string.h>

#include "identity.h"
#include "tools/common/lasting.h"

static void note_wrappers(struct profile *profile, const struct site *site)
{
    uint8_t *known = &profile->wrappers[site->stack];
    const uint32_t seen = site->recorded->wrappers;
    if (seen > 0 && seen <= FULL_DEPTH && (*known == 0 || seen < *known))
        *known = (uint8_t)seen;
}

static void read_sites(struct profile *profile)
{
    const struct record *record = profile->record;
    profile->sites = lasting_array(RECORD_SITES, sizeof *profile->sites);
    profile->unplaced = record->sites[0].counts[COUNT_DONE];
    for (uint32_t id = 1; id < RECORD_SITES; id++) {
        const uint64_t key = record->site_keys[id];
        if (key == 0)
            continue;
        struct site *site = profile->site_of_id[id] = &profile->sites[profile->site_count++];
        *site = (struct site){
            .stack = site_stack(key), .group = site_group(key), .call = site_call(key)};
        memcpy(site->counts, record->sites[id].counts, sizeof site->counts);
        site->recorded = &record->sites[id];
        note_wrappers(profile, site);
    }
}

static void add_sheet(struct profile *profile, const struct record_sheet *sheet)
{
    for (size_t i = 0; i < SHEET_COUNTERS; i++) {
        const struct record_counter *counter = &sheet->counters[i];
        struct site *site = profile->site_of_id[counter_site(counter)];
        if (site != NULL)
            add_counts(site->counts, counter->counts, COUNTS);
        else if (counter->label != 0)
            profile->unplaced += counter->counts[COUNT_DONE];
    }
}

static void give_sites_to_locks(struct profile *profile)
{
    for (struct site *site = profile->sites; site < profile->sites + profile->site_count; site++) {
        struct lock *lock = profile->lock_of_group[site->group];
        const bool is_of_condition = site->call == CALL_WAIT || site->call == CALL_SIGNAL;
        if (lock == NULL || is_of_condition != (lock->kind == KIND_CONDITION)) {
            profile->unplaced += site->counts[COUNT_DONE];
            continue;
        }
        site->next = lock->sites;
        lock->sites = site;
        add_counts(lock->counts, site->counts, COUNTS);
    }
}

static int worst_first(const void *left, const void *right)
{
    const struct lock *a = *(struct lock *const *)left, *b = *(struct lock *const *)right;
    return worst_counts_first(a->counts, b->counts) ?: strcmp(a->name, b->name);
}

static void make_names_unique(struct lock **locks, size_t count)
{
    json_t *uses = json_object();
    for (size_t i = 0; i < count; i++) {
        const json_int_t use = json_integer_value(json_object_get(uses, locks[i]->name)) + 1;
        json_object_set_new_nocheck(uses, locks[i]->name, json_integer(use));
        if (use > 1)
            locks[i]->name = phrase("%s #%d", locks[i]->name, (int)use);
    }
    json_decref(uses);
}

/* Returns those that were used, of either the locks or the conditions. */
static struct lock **list_used(struct lock *all, bool conditions, size_t *count)
{
    struct lock **list = lasting_array(RECORD_GROUPS, sizeof(struct lock *));
    for (struct lock *lock = all; lock != NULL; lock = lock->next)
        if (lock->counts[COUNT_DONE] > 0 && (lock->kind == KIND_CONDITION) == conditions)
            list[(*count)++] = lock;
    qsort(list, *count, sizeof(struct lock *), worst_first);
    make_names_unique(list, *count);
    return list;
}

struct profile *profile_read(const struct run *run)
{
    struct profile *profile = lasting_array(1, sizeof *profile);
    profile->run = run;
    profile->record = run->record;
    profile->names = names_open(run->record);

    read_sites(profile);
    for (uint32_t i = 0; i < run->record->sheets_used && i < RECORD_SHEETS; i++)
        add_sheet(profile, &run->record->sheets[i]);
    for (struct site *site = profile->sites; site < profile->sites + profile->site_count; site++)
        site->place = profile_place(profile, site->stack, TSX_DEED_LOCK);

    struct lock *all = identify_locks(profile);
    give_sites_to_locks(profile);
    profile->locks = list_used(all, false, &profile->lock_count);
    profile->conditions = list_used(all, true, &profile->condition_count);
    for (size_t id = 0; id < RECORD_GROUPS; id++) {
        const struct lock *lock = profile->lock_of_group[id];
        if (lock != NULL && lock->counts[COUNT_DONE] == 0)
            profile->lock_of_group[id] = NULL;
    }
    return profile;
}
