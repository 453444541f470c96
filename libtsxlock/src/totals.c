#include "totals.h"

#include <string.h>

#include "count.h"

enum {
    FIRST_CAPACITY = 8
};

/* The index follows the items in one block. */
static size_t block_size(uint32_t capacity)
{
    return capacity * (sizeof(tsx_stats_t) + 2 * sizeof(uint32_t));
}

static uint32_t hash_of(const tsx_stats_t *stats)
{
    uint32_t hash = stats->requested;
    for (const char *letter = stats->name; *letter; letter++)
        hash = scatter((uint64_t)hash << 8 | (unsigned char)*letter);
    return hash;
}

/* The cell of the item that `part` belongs to, or the empty one where that would go. */
static uint32_t *find_cell(const struct totals *totals, const tsx_stats_t *part)
{
    uint32_t cells = 2 * totals->capacity;
    uint32_t place = index_below(hash_of(part), cells);
    for (; totals->index[place]; place = (place + 1) & (cells - 1)) {
        const tsx_stats_t *item = &totals->items[totals->index[place] - 1];
        if (item->requested == part->requested && strcmp(item->name, part->name) == 0)
            break;
    }
    return &totals->index[place];
}

/* There must be room for one more item. */
static void add(struct totals *totals, const tsx_stats_t *part)
{
    uint32_t *cell = find_cell(totals, part);
    if (*cell) {
        tsxlock_add_counts(&totals->items[*cell - 1], part);
    } else {
        totals->items[totals->count++] = *part;
        *cell = totals->count;
    }
}

static bool grow(struct totals *totals)
{
    struct totals larger = {.capacity = totals->items ? 2 * totals->capacity : FIRST_CAPACITY};
    larger.items = tsxlock_allocate(block_size(larger.capacity));
    if (!larger.items)
        return false;
    larger.index = (uint32_t *)(larger.items + larger.capacity);
    for (uint32_t i = 0; totals->items && i < totals->count; i++)
        add(&larger, &totals->items[i]);
    tsxlock_free_totals(totals);
    *totals = larger;
    return true;
}

int tsxlock_add_to_totals(struct totals *totals, const tsx_stats_t *part)
{
    if (totals->count == totals->capacity && !grow(totals))
        return ENOMEM;
    add(totals, part);
    return 0;
}

void tsxlock_free_totals(struct totals *totals)
{
    tsxlock_free(totals->items, block_size(totals->capacity));
}
