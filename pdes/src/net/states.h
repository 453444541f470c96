/* The LPs' final states, on their way to the model's `finish` on rank 0. */
#ifndef PDES_NET_STATES_H
#define PDES_NET_STATES_H

#include "core/kernel.h"

/* Called by every rank, or by a process that runs alone. */
void states_finish(struct kernel *kernel);

#endif
