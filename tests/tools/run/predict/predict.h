/* Running this folder's subjects under --predict. */
#ifndef TESTS_RUN_PREDICT_H
#define TESTS_RUN_PREDICT_H

#include "../profiles.h"

struct prediction {
    struct run run;
    json_t *profile;
};

const char *subject(const char *name);

/* `flags` are tsx-run's, beside --predict; `arguments` are the subject's.
 * Both are split at spaces. */
struct prediction predict(const char *flags, const char *name, const char *arguments);

/* Expects a place on the line of a subject's source that ends in this comment. */
void expect_place(json_t *place, const char *source, const char *comment);

#endif
