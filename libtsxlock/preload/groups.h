/* Which group each of the program's locks and condition variables is in.
 *
 * An ordinary mutex or reader-writer lock has bytes to spare, and carries its group there as a
 * *tag*. So the tag ends with the object, even if that is freed without a call. Any other object is
 * in a table by address, and gets a group anew if it has lost its place there.
 */
#ifndef TSXLOCK_PRELOAD_GROUPS_H
#define TSXLOCK_PRELOAD_GROUPS_H

#include "object.h"

enum {
    GROUP_TABLE_SIZE = 1 << 20
};

#pragma GCC visibility push(hidden)

/* See make_cell(). An object is in its first cell, or in the one beside that. */
extern uint64_t group_table[GROUP_TABLE_SIZE];

/* For an object that `caller` has just set up. */
void add_to_group(struct object object, const struct tsx_caller *caller);
uint32_t search_for_group(struct object object, const struct tsx_caller *caller);
void remove_from_group(struct object object);

#pragma GCC visibility pop

/* Neighbours share a page of the table, so few pages are used. */
static inline uint32_t first_cell_of(const void *object)
{
    uintptr_t word = (uintptr_t)object / sizeof(pthread_spinlock_t);
    return (uint32_t)(word + scatter(word / GROUP_TABLE_SIZE)) % GROUP_TABLE_SIZE;
}

/* The kind keeps an object from passing for one that lay there before it. */
static inline uint64_t make_cell(struct object object, uint32_t group)
{
    return ((uintptr_t)object.address * OBJECT_KINDS + object.kind) << GROUP_BITS | group;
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

static ALWAYS_INLINE uint32_t group_of(struct object object, const struct tsx_caller *caller)
{
    const uint32_t *tag = tag_of(object);
    uint64_t group =
        tag ? load_relaxed(tag) ^ make_tag(0)
            : load_relaxed(&group_table[first_cell_of(object.address)]) ^ make_cell(object, 0);
    return likely(group < RECORD_GROUPS) ? (uint32_t)group : search_for_group(object, caller);
}

#endif
