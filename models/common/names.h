/* Numbers the names in a file from 0, in order of appearance. All zeroes is an empty table. */
#ifndef MODELS_COMMON_NAMES_H
#define MODELS_COMMON_NAMES_H

#include <stdint.h>

#include "common/array.h"

#define NO_NAME UINT32_MAX

struct names {
    ARRAY(char) text;     /* every name, each with its terminator */
    ARRAY(size_t) starts; /* in `text`, by number */
    struct name_slot *slots;
    size_t slot_count; /* a power of two, at least twice the number of names */
};

/* Returns the name's number, or NO_NAME. */
uint32_t names_find(const struct names *names, const char *name, size_t length);

/* Returns the name's number, which is the next if it is new, or NO_NAME if memory ran out. */
uint32_t names_add(struct names *names, const char *name, size_t length);

/* Valid until the next name is added. */
const char *names_text(const struct names *names, uint32_t number);

void names_destroy(struct names *names);

#endif
