#include "common/names.h"

#include <stdlib.h>
#include <string.h>

#include <pdes/model.h>

struct name_slot {
    uint32_t hash;
    uint32_t entry; /* the name's number plus one; 0 in a free slot */
};

/* FNV-1a, then mixed: names that differ in their last digit would otherwise form long runs. */
static uint32_t hash_of(const char *name, size_t length)
{
    uint64_t hash = UINT64_C(0xcbf29ce484222325);
    for (size_t at = 0; at < length; at++)
        hash = (hash ^ (unsigned char)name[at]) * UINT64_C(0x100000001b3);
    return (uint32_t)pdes_random_next(&hash);
}

/* The slot that holds the name, or the free one where it belongs. */
static struct name_slot *slot_of(const struct names *names, uint32_t hash, const char *name,
                                 size_t length)
{
    for (size_t at = hash;; at++) {
        struct name_slot *slot = &names->slots[at & (names->slot_count - 1)];
        if (slot->entry == 0)
            return slot;
        if (slot->hash == hash) {
            const char *held = names_text(names, slot->entry - 1);
            if (strncmp(held, name, length) == 0 && held[length] == '\0')
                return slot;
        }
    }
}

static bool grow(struct names *names)
{
    size_t count = names->slot_count == 0 ? 64 : 2 * names->slot_count;
    struct name_slot *slots = calloc(count, sizeof *slots);
    if (slots == NULL)
        return false;
    for (size_t old = 0; old < names->slot_count; old++) {
        if (names->slots[old].entry == 0)
            continue;
        size_t at = names->slots[old].hash & (count - 1);
        while (slots[at].entry != 0)
            at = (at + 1) & (count - 1);
        slots[at] = names->slots[old];
    }
    free(names->slots);
    names->slots = slots;
    names->slot_count = count;
    return true;
}

uint32_t names_find(const struct names *names, const char *name, size_t length)
{
    if (names->slot_count == 0)
        return NO_NAME;
    const struct name_slot *slot = slot_of(names, hash_of(name, length), name, length);
    return slot->entry == 0 ? NO_NAME : slot->entry - 1;
}

uint32_t names_add(struct names *names, const char *name, size_t length)
{
    if (2 * names->starts.count >= names->slot_count && !grow(names))
        return NO_NAME;
    uint32_t hash = hash_of(name, length);
    struct name_slot *slot = slot_of(names, hash, name, length);
    if (slot->entry == 0) {
        if (!array_reserve(&names->text, length + 1) ||
            !array_push(&names->starts, names->text.count))
            return NO_NAME;
        *(char *)mempcpy(names->text.items + names->text.count, name, length) = '\0';
        names->text.count += length + 1;
        *slot = (struct name_slot){hash, (uint32_t)names->starts.count};
    }
    return slot->entry - 1;
}

const char *names_text(const struct names *names, uint32_t number)
{
    return names->text.items + names->starts.items[number];
}

void names_destroy(struct names *names)
{
    free(names->text.items);
    free(names->starts.items);
    free(names->slots);
}
