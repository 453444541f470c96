/* Turning a burst into a script for tsx-replay. */
#ifndef TOOLS_RUN_PREDICT_SCRIPT_H
#define TOOLS_RUN_PREDICT_SCRIPT_H

#include "../replay/replay.h"
#include "sample.h"

enum pace {
    PACE_TRUE,
    PACE_HURRIED, /* with short gaps, so that a thread which rarely locks has its turns */
};

/* The script must be all zeroes but for its machine. `locks` receives the lock that each of its
 * classes stands for. Sections for which it has no room are left out. */
void write_script(struct replay_script *script, struct lock *locks[REPLAY_CLASSES],
                  const struct sorted_sample *sample, const struct burst *burst, enum pace pace);

#endif
