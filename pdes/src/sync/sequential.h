/* The sequential kernel: the answer that every other configuration must give. */
#ifndef PDES_SYNC_SEQUENTIAL_H
#define PDES_SYNC_SEQUENTIAL_H

#include "core/kernel.h"

void sequential_run(struct kernel *kernel);

#endif
