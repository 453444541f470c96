/* Deciding what a run's record is worth: its figure, and whether its digest agrees. */
#ifndef TOOLS_SWEEP_JUDGE_H
#define TOOLS_SWEEP_JUDGE_H

#include "sweep.h"

/* Fills the run's sample. Returns NULL; or what is damaged in the record, and changes nothing. */
const char *judge_record(struct sweep *sweep, size_t cell, size_t round, const json_t *record);

#endif
