/* What the replays have shown of one lock. */
#ifndef TOOLS_RUN_PREDICT_TALLY_H
#define TOOLS_RUN_PREDICT_TALLY_H

#include "script.h"

/* Each replay adds to these as much as its burst stands for. */
struct replayed {
    uint64_t runs; /* of sections, unweighted */
    double acquisitions, commits;
    double failures; /* fallbacks that tried to elide first */
    double aborts[TSX_ABORT_CAUSES];
    double cycles[CONTENDERS];
    json_t *conflicts, *abort_sites; /* objects, by where they were */
};

struct tally {
    uint64_t sections;
    uint64_t cut;                /* sections whose end is not known */
    uint32_t threads;            /* the most that took it in one burst */
    struct histogram lines[2];   /* that a section read, and wrote */
    double pairs, sharing_pairs; /* of sections that were compared, weighted */
    struct replayed replayed;
    bool is_closed; /* to further replays */

    const struct lane *last_lane;
    uint32_t threads_in_burst;
};

/* Counts the sections of a burst for each lock that they take. */
void tally_sections(const struct sorted_sample *sample, const struct burst *burst);

/* `locks` are the script's classes. */
void tally_replay(const struct sorted_sample *sample, const struct burst *burst,
                  const struct replay *replay, struct lock *const *locks);

/* The entries of `conflicts` or `abort_sites` as an array, worst first, with their counts
 * multiplied and made whole. */
json_t *rank_findings(json_t *findings, double scale);

#endif
