/* The window on optimism: how far past GVT events may run.
 *
 * It starts shut, since nothing is known of the model's time scale. It is judged once GVT has
 * crossed it: it opens while it keeps workers waiting and little is undone, and it closes when
 * much is undone or held.
 */
#ifndef PDES_SYNC_WINDOW_H
#define PDES_SYNC_WINDOW_H

#include <stdbool.h>
#include <stdint.h>

/* What is known at the end of a GVT round. */
struct window_sample {
    double gvt;
    uint64_t processed; /* these two since the run began */
    uint64_t rolled_back;
    bool blocked; /* a batch ran out of events */
    bool crowded; /* the history is too much for the caches, or for the memory limit */
};

struct window {
    double width;
    double widest;
    bool minds_waste;

    struct window_sample first; /* of the period being judged */
    uint64_t steps;             /* rounds in it that advanced GVT */
    double gvt;
    bool blocked, crowded;
};

void window_init(struct window *window, double widest, bool minds_waste);
void window_update(struct window *window, const struct window_sample *sample);

/* Lets only the events at GVT itself run, until GVT moves. */
void window_shut(struct window *window, const struct window_sample *sample);

#endif
