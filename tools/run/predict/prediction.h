/* --predict: replays the traced sections on the simulated machine, and says what came of it. */
#ifndef TOOLS_RUN_PREDICTION_H
#define TOOLS_RUN_PREDICTION_H

#include "../profile.h"

/* Why this build cannot predict, or NULL. */
const char *prediction_obstacle(void);

/* Fills the document's `prediction` and `conflicts`, and each lock's `predicted`. */
void add_prediction(const struct profile *profile);

#endif
