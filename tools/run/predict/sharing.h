/* Whether sections use the same data, whenever they run. A replay shows only those that overlap. */
#ifndef TOOLS_RUN_PREDICT_SHARING_H
#define TOOLS_RUN_PREDICT_SHARING_H

#include "sample.h"

enum sharing {
    SHARING_UNKNOWN, /* no other thread took that lock */
    SHARING_NONE,
    SHARING_DATA, /* a byte that one of the two writes */
};

/* Compares what a section does under the lock that one of its events takes with what a section of
 * another thread does under the same. */
enum sharing find_sharing(const struct burst *burst, size_t section, const struct event *taking);

#endif
