/* A WARPED configuration as a flat list of settings, whichever syntax it was written in. */
#ifndef PDES_CLI_WARPED_FILE_H
#define PDES_CLI_WARPED_FILE_H

#include <pdes/text.h>

enum {
    WARPED_MOST_BYTES = 1 << 20,
    WARPED_MOST_SETTINGS = 1000,
    WARPED_MOST_DEPTH = 32,
    WARPED_KEY_SIZE = 256,
    WARPED_VALUE_SIZE = 128,
};

struct warped_setting {
    char key[WARPED_KEY_SIZE];     /* with its sections, as in "TimeWarp.Scheduler.Type" */
    char value[WARPED_VALUE_SIZE]; /* a longer one ends in "...", so no key accepts it */
    uint32_t line;
    bool applied;
};

struct warped_file {
    pdes_text_t *text;
    struct warped_setting settings[WARPED_MOST_SETTINGS];
    size_t count;

    /* While reading: the name being defined, after those of the sections around it. */
    char key[WARPED_KEY_SIZE];
    size_t depth;
    size_t key_lengths[WARPED_MOST_DEPTH + 1]; /* by depth, without the name at that depth */
};

/* Each fills in a file that is zero but for its text. They return the text's status, or ENOMEM. */
int warped_read_braces(struct warped_file *file);
int warped_read_json(struct warped_file *file);

/* For those two: a name is entered, may get a value, and is left. Each fails the text at a limit.
 */
void warped_enter(struct warped_file *file, const char *name);
void warped_assign(struct warped_file *file, const char *value, size_t length);
void warped_leave(struct warped_file *file);

#endif
