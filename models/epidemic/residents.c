#include "epidemic/residents.h"

void residents_advance(struct residents *residents, uint32_t index, enum stage from, enum stage to)
{
    struct person person = residents->people[index];
    for (enum stage stage = from; stage < to; stage++) {
        uint32_t last = --residents->starts[stage + 1];
        residents->people[index] = residents->people[last];
        index = last;
    }
    residents->people[index] = person;
}

void residents_add(struct residents *residents, struct traveller traveller)
{
    uint32_t gap = residents->starts[STAGES]++;
    for (enum stage stage = RECOVERED; stage > traveller.stage; stage--) {
        uint32_t first = residents->starts[stage]++;
        residents->people[gap] = residents->people[first];
        gap = first;
    }
    residents->people[gap] = traveller.person;
}

struct traveller residents_remove(struct residents *residents, uint32_t index)
{
    struct traveller traveller = {residents->people[index], UNINFECTED};
    while (index >= residents->starts[traveller.stage + 1])
        traveller.stage++;
    residents_advance(residents, index, traveller.stage, STAGES);
    return traveller;
}
