/* Finding and loading the results that a report is made of. */
#ifndef TOOLS_REPORT_INPUTS_H
#define TOOLS_REPORT_INPUTS_H

#include <sys/stat.h>

#include "sections.h"

struct input {
    const char *path;
    struct stat file;
    json_t *result;
    section_t *section;
    struct input *next;
};

/* Appends a file, or the results in and below a folder, each only once. Returns false after
 * reporting every file that is damaged, or that there is no result. */
bool inputs_add(struct input **inputs, const char *path);
void inputs_free(struct input *inputs);

#endif
