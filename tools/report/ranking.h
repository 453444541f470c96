/* A profile's locks, conditions and sites in order, with the worst first. */
#ifndef TOOLS_REPORT_RANKING_H
#define TOOLS_REPORT_RANKING_H

#include <jansson.h>

struct ranked {
    const json_t *item;
    const json_t *owner; /* the lock or the condition that it is of */
    double figures[3];   /* each decides where those before it are equal */
    size_t arrival;
};

/* Starts as all zeroes, and is lasting. */
struct ranking {
    struct ranked *entries;
    size_t count, room;
};

/* A figure that is NaN counts as 0. */
void ranking_add(struct ranking *ranking, struct ranked entry);
void ranking_sort(struct ranking *ranking);

#endif
