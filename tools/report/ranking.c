#include "ranking.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tools/common/lasting.h"

void ranking_add(struct ranking *ranking, struct ranked entry)
{
    if (ranking->count == ranking->room) {
        ranking->room = 2 * ranking->room + 16;
        struct ranked *entries = lasting_array(ranking->room, sizeof *entries);
        if (ranking->count > 0)
            memcpy(entries, ranking->entries, ranking->count * sizeof *entries);
        ranking->entries = entries;
    }
    for (size_t i = 0; i < COUNT_OF(entry.figures); i++)
        entry.figures[i] = fmax(entry.figures[i], 0);
    entry.arrival = ranking->count;
    ranking->entries[ranking->count++] = entry;
}

static int worst_first(const void *left, const void *right)
{
    const struct ranked *a = left, *b = right;
    for (size_t i = 0; i < COUNT_OF(a->figures); i++)
        if (a->figures[i] != b->figures[i])
            return a->figures[i] < b->figures[i] ? 1 : -1;
    return (a->arrival > b->arrival) - (a->arrival < b->arrival);
}

void ranking_sort(struct ranking *ranking)
{
    if (ranking->count > 0)
        qsort(ranking->entries, ranking->count, sizeof *ranking->entries, worst_first);
}
