/* A flag and the variable behind it. One description serves parsing, --help and the result file,
 * for the kernel's flags and the model's alike. */
#ifndef PDES_CLI_FLAG_H
#define PDES_CLI_FLAG_H

#include <jansson.h>
#include <pdes/main.h>

#include "support/values.h"

enum flag_type {
    FLAG_COUNT, /* an integer of 4 or 8 bytes */
    FLAG_SIZE,
    FLAG_REAL,
    FLAG_CHOICE, /* an int or enum: `least` plus the index of a word in `value` */
    FLAG_TEXT,
    FLAG_OUTPUT, /* a pdes_output_t, which starts with its text */
    FLAG_SWITCH, /* --NAME sets a bool, and --no-NAME clears it */
    FLAG_HTM,    /* one of htm_flags, with a struct htm_options for its variable */
};

enum flag_group {
    GROUP_MODEL,
    GROUP_RUN,
    GROUP_FILES,
    GROUP_KERNEL,
    GROUP_LOCKS,
    GROUP_BALANCE,
    GROUP_TUNING,
    GROUP_HTM,
    GROUP_COUNT,
};

struct flag {
    enum flag_group group;
    enum flag_type type;
    const char *name, *value, *help;
    size_t offset, size; /* of the variable */
    double least, most;

    void *base; /* that `offset` counts from */
    bool given;
};

/* Their variables are in a struct settings. */
extern const struct flag kernel_flags[];
extern const size_t kernel_flag_count;

struct flag flag_from_option(const pdes_option_t *option);
struct flag *flag_find(struct flag *flags, size_t count, const char *name, size_t length);

static inline void *flag_variable(const struct flag *flag)
{
    return (char *)flag->base + flag->offset;
}

/* NULL for a flag of another type. */
static inline const char *flag_text(const struct flag *flag)
{
    bool is_text = flag->type == FLAG_TEXT || flag->type == FLAG_OUTPUT;
    return is_text ? *(const char **)flag_variable(flag) : NULL;
}

/* Stores a value in a flag that is not a switch. */
bool flag_parse(const struct flag *flag, const char *text, struct complaint *complaint);
/* The variable's value; null if the flag would not accept it, which is how defaults are marked. */
json_t *flag_json(const struct flag *flag);

#endif
