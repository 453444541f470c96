/* Which group each of the program's locks and condition variables is in.
 *
 * An ordinary mutex or reader-writer lock has bytes to spare, and carries its group there as a
 * *tag*. So the tag ends with the object, even if that is freed without a call. Any other object is
 * in a table by address, and gets a group anew if it has lost its place there.
 */
#ifndef TSXLOCK_PRELOAD_GROUPS_H
#define TSXLOCK_PRELOAD_GROUPS_H

#include "calls.h"
#include "preload.h"

struct object {
    void *address;
    enum object_kind kind;
    enum exemption exemption;
};

#pragma GCC visibility push(hidden)

/* For an object that `caller` has just set up. */
void add_to_group(struct object object, struct tsx_caller caller);
uint32_t find_untagged_group(struct object object, struct tsx_caller caller);
void remove_from_group(struct object object);

#pragma GCC visibility pop

static ALWAYS_INLINE struct object object_at(enum object_kind kind, void *address)
{
    return (struct object){address, kind, swap_exemption(kind, address)};
}

/* glibc uses the list only of a robust mutex, and libtsxlock lies there. */
static ALWAYS_INLINE uint32_t *tag_of(struct object object)
{
    if (object.exemption != NOT_EXEMPT || object.kind >= KIND_SPIN)
        return NULL;
    if (object.kind == KIND_RWLOCK)
        return &((pthread_rwlock_t *)object.address)->__data.__pad3;
    struct __pthread_mutex_s *mutex = object.address;
    return preload.swaps ? (uint32_t *)&mutex->__spins : (uint32_t *)&mutex->__list;
}

/* The other bits tell this run's tags from what an earlier one left in a file. */
static ALWAYS_INLINE uint32_t make_tag(uint32_t group)
{
    return ((uint32_t)preload.settings.started | 1) << GROUP_BITS | group;
}

static ALWAYS_INLINE uint32_t group_of(struct object object, struct tsx_caller caller)
{
    const uint32_t *tag = tag_of(object);
    uint32_t group = tag ? load_relaxed(tag) ^ make_tag(0) : RECORD_GROUPS;
    return likely(group < RECORD_GROUPS) ? group : find_untagged_group(object, caller);
}

#endif
