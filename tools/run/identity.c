/* Each group lays claim to some texts, such as its variable or the line that created it. Groups
 * that claim the same text are one lock. */
#include "identity.h"

#include <inttypes.h>
#include <string.h>

#include "arrays.h"
#include "tools/common/lasting.h"
#include "tools/common/stored.h"

struct group {
    uint64_t key;
    bool is_used;
    const char *name;
    enum origin origin;
    json_t *created_at;
    uint32_t leader; /* leads, perhaps through others, to the one that stands for the lock */
};

struct merger {
    struct profile *profile;
    const location_t *arrays; /* see find_arrays() */
    json_t *claims;           /* the id of the first group to claim each text */
    json_t *wrappers;         /* see note_wrapped_creation() */
    struct group groups[RECORD_GROUPS];
};

static uint32_t leader_of(struct merger *merger, uint32_t id)
{
    struct group *groups = merger->groups;
    while (groups[id].leader != id)
        id = groups[id].leader = groups[groups[id].leader].leader;
    return id;
}

static void claim(struct merger *merger, uint32_t id, const char *text)
{
    const struct group *group = &merger->groups[id];
    const char *key = phrase("%d %d %s", group_kind(group->key), group->origin, text);
    const json_t *first = json_object_get(merger->claims, key);
    if (first == NULL) {
        json_object_set_new_nocheck(merger->claims, key, json_integer(id));
        return;
    }
    const uint32_t leader = leader_of(merger, (uint32_t)json_integer_value(first));
    merger->groups[leader_of(merger, id)].leader = leader;
}

static const char *address_text(const char *module, location_t location)
{
    return phrase("%s+%#" PRIx64, module, location_offset(location));
}

/* A NULL name is a variable without a symbol. */
static void claim_variable(struct merger *merger, uint32_t id, location_t start, const char *name)
{
    const char *module = names_module(merger->profile->names, start) ?: "unknown";
    merger->groups[id].name = name ?: address_text(basename(module), start);
    merger->groups[id].origin = ORIGIN_VARIABLE;
    claim(merger, id, address_text(module, start));
}

/* Returns false if the locations are not in one variable, as far as can be told. */
static bool identify_by_variable(struct merger *merger, uint32_t id, location_t lowest,
                                 location_t highest)
{
    struct names *names = merger->profile->names;
    size_t low = 0, high = 0;
    const char *name = names_variable(names, lowest, &low);
    if (name != NULL && names_variable(names, highest, &high) != NULL &&
        lowest - low == highest - high)
        claim_variable(merger, id, lowest - low, name);
    else if (merger->arrays[id] != 0)
        claim_variable(merger, id, merger->arrays[id], NULL);
    else if (lowest == highest)
        claim_variable(merger, id, lowest, NULL);
    else
        return false;
    return true;
}

static uint32_t stack_of(const struct group *group)
{
    return group_where(group->key) % RECORD_STACKS;
}

/* A program that wraps its lock calls wraps its init calls too, and without names that is all that
 * tells so. This notes the init call and the call of the function that made it. The second also
 * covers a condition variable that the same function sets up. */
static void note_wrapped_creation(struct merger *merger, const struct group *group)
{
    location_t calls[FULL_DEPTH];
    const size_t count = names_unfold(merger->profile->names, stack_of(group), calls);
    for (size_t i = 0; i < count && i < 2; i++)
        json_object_set_new(merger->wrappers, phrase("%zu %" PRIx64, i, calls[i]), json_true());
}

static bool is_creation_wrapped(const struct merger *merger, const struct group *group)
{
    location_t calls[FULL_DEPTH];
    struct names *names = merger->profile->names;
    if (names_unfold(names, stack_of(group), calls) < 2 ||
        field_text(json_array_get(names_call(names, calls[0]), 0), "function", NULL) != NULL)
        return false;
    return json_object_get(merger->wrappers, phrase("0 %" PRIx64, calls[0])) != NULL ||
           json_object_get(merger->wrappers, phrase("1 %" PRIx64, calls[1])) != NULL;
}

static void identify_by_creation(struct merger *merger, uint32_t id)
{
    struct group *group = &merger->groups[id];
    group->created_at = names_place(merger->profile->names, stack_of(group),
                                    is_creation_wrapped(merger, group), TSX_DEED_CREATE);
    group->name = place_text(group->created_at);
    group->origin = ORIGIN_CREATED;
    claim(merger, id, place_key(group->created_at));
}

/* Returns the site at which a group was first used, or NULL if its stack is that of an init call.
 * The site's stack may be the deeper of the two. */
static const struct site *first_use(const struct merger *merger, uint32_t id)
{
    const struct profile *profile = merger->profile;
    location_t first[FULL_DEPTH], calls[FULL_DEPTH];
    const size_t count = names_unfold(profile->names, stack_of(&merger->groups[id]), first);
    for (size_t i = 0; i < profile->site_count; i++) {
        const struct site *site = &profile->sites[i];
        if (site->group == id && names_unfold(profile->names, site->stack, calls) >= count &&
            memcmp(calls, first, count * sizeof *calls) == 0)
            return site;
    }
    return NULL;
}

static void identify_by_use(struct merger *merger, uint32_t id, const struct site *first)
{
    struct group *group = &merger->groups[id];
    json_t *place = first != NULL ? json_incref(first->place)
                                  : profile_place(merger->profile, stack_of(group), TSX_DEED_LOCK);
    group->name = place_text(place);
    group->origin = ORIGIN_FIRST_USED;
    claim(merger, id, place_key(place));
    json_decref(place);
}

static void identify(struct merger *merger, uint32_t id)
{
    struct group *group = &merger->groups[id];
    const struct record_group *recorded = &merger->profile->record->groups[id];
    const location_t where = group_where(group->key);
    switch (group_origin(group->key)) {
    case ORIGIN_VARIABLE:
        identify_by_variable(merger, id, where, where);
        break;
    case ORIGIN_STATICS:
        if (identify_by_variable(merger, id, recorded->lowest, recorded->highest))
            break;
        if (first_use(merger, id) != NULL)
            identify_by_use(merger, id, first_use(merger, id));
        else
            identify_by_creation(merger, id);
        break;
    case ORIGIN_CREATED:
        identify_by_creation(merger, id);
        break;
    case ORIGIN_FIRST_USED:
        identify_by_use(merger, id, first_use(merger, id));
        break;
    default:
        group->name = "(other locks)";
        group->origin = ORIGIN_FIRST_USED;
    }
}

static void add_group(struct lock *lock, const struct record_group *group)
{
    lock->objects += group->objects;
    lock->swapped |= recorded_flag(&group->swapped);
    lock->on_glibc |= recorded_flag(&group->on_glibc);
    lock->crosses_processes |= recorded_flag(&group->crosses_processes);
    lock->bypassed |= recorded_flag(&group->bypassed);
    histogram_merge(&lock->waits, &group->waits);
    histogram_merge(&lock->holds, &group->holds);
}

/* A lock takes the name that most of its objects have. */
static void vote_for_name(json_t *votes, struct lock *lock, const struct group *group,
                          uint64_t objects)
{
    const char *key = phrase("%p %s", (void *)lock, group->name);
    const double count = json_number_value(json_object_get(votes, key)) + (double)objects;
    json_object_set_new_nocheck(votes, key, json_real(count));
    if (lock->name != NULL &&
        count <= field_number(votes, phrase("%p %s", (void *)lock, lock->name)))
        return;
    lock->name = group->name;
    json_decref(lock->created_at);
    lock->created_at = json_incref(group->created_at);
}

static struct lock *make_locks(struct merger *merger)
{
    struct profile *profile = merger->profile;
    struct lock *list = NULL;
    json_t *votes = json_object();
    for (uint32_t id = 0; id < RECORD_GROUPS; id++) {
        const struct group *group = &merger->groups[id];
        if (group->name == NULL)
            continue;
        struct lock **shared = &profile->lock_of_group[leader_of(merger, id)];
        if (*shared == NULL) {
            *shared = lasting_array(1, sizeof **shared);
            (*shared)->kind = group_kind(group->key);
            (*shared)->origin = group->origin;
            (*shared)->next = list;
            list = *shared;
        }
        profile->lock_of_group[id] = *shared;
        add_group(*shared, &profile->record->groups[id]);
        vote_for_name(votes, *shared, group, profile->record->groups[id].objects);
    }
    json_decref(votes);
    return list;
}

struct lock *identify_locks(struct profile *profile)
{
    struct merger *merger = lasting_array(1, sizeof *merger);
    merger->profile = profile;
    merger->arrays = find_arrays(profile->record, profile->names);
    merger->claims = json_object();
    merger->wrappers = json_object();
    for (uint32_t id = 1; id < RECORD_GROUPS; id++)
        merger->groups[id] = (struct group){.key = profile->record->group_keys[id], .leader = id};

    const struct site *const end = profile->sites + profile->site_count;
    for (const struct site *site = profile->sites; site < end; site++) {
        struct group *group = &merger->groups[site->group];
        group->is_used = true;
        if (group_origin(group->key) == ORIGIN_CREATED && profile_wrappers(profile, site->stack))
            note_wrapped_creation(merger, group);
    }

    /* A group that was never used may still be part of a lock that was, and count
     * as its objects. */
    for (uint32_t id = 0; id < RECORD_GROUPS; id++) {
        const struct group *group = &merger->groups[id];
        if (group->is_used || (group->key != 0 && profile->record->groups[id].objects > 0))
            identify(merger, id);
    }

    /* Objects that have no init call are first used now here and now there. */
    for (const struct site *site = profile->sites; site < end; site++)
        if (site->group != 0 && merger->groups[site->group].origin == ORIGIN_FIRST_USED)
            claim(merger, site->group, place_key(site->place));
    return make_locks(merger);
}
