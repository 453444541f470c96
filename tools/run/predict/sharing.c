#include "sharing.h"

#include "libtsxlock/internal/basics.h"

enum {
    MOST_CANDIDATES = 64,
    MOST_COMPARED = 100, /* events of each */
};

struct events {
    const struct event *first, *end;
};

static struct events events_under(const struct timed_section *section, const struct event *taking)
{
    struct events events = {taking + 1, taking + 1};
    while (events.end < section->events + section->traced.event_count &&
           events.end < events.first + MOST_COMPARED &&
           !(events.end->kind == EVENT_UNLOCK && events.end->address == taking->address))
        events.end++;
    return events;
}

static bool conflict(const struct event *a, const struct event *b)
{
    bool are_accesses =
        (a->kind == EVENT_WRITE && (b->kind == EVENT_WRITE || b->kind == EVENT_READ)) ||
        (a->kind == EVENT_READ && b->kind == EVENT_WRITE);
    return are_accesses && a->address < b->address + b->size && b->address < a->address + a->size;
}

static enum sharing compare(struct events ours, struct events theirs)
{
    for (const struct event *a = ours.first; a < ours.end; a++)
        for (const struct event *b = theirs.first; b < theirs.end; b++)
            if (conflict(a, b))
                return SHARING_DATA;
    return SHARING_NONE;
}

static const struct event *find_taking(const struct timed_section *section, uint64_t lock)
{
    for (uint32_t i = 0; i < section->traced.event_count && i < MOST_COMPARED; i++) {
        if (takes_lock(&section->events[i]) && section->events[i].address == lock)
            return &section->events[i];
    }
    return NULL;
}

enum sharing find_sharing(const struct burst *burst, size_t section, const struct event *taking)
{
    const struct timed_section *ours = &burst->sections[section];
    for (size_t i = 0; i < MOST_CANDIDATES; i++) {
        const struct timed_section *theirs = &burst->sections[index_below(
            scatter(section * MOST_CANDIDATES + i + 1), (uint32_t)burst->section_count)];
        const struct event *their_taking =
            theirs->lane != ours->lane ? find_taking(theirs, taking->address) : NULL;
        if (their_taking != NULL)
            return compare(events_under(ours, taking), events_under(theirs, their_taking));
    }
    return SHARING_UNKNOWN;
}
