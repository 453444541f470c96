/* Running the subjects under tsx-run, and finding things in their profiles. */
#ifndef TESTS_TOOLS_RUN_PROFILES_H
#define TESTS_TOOLS_RUN_PROFILES_H

#include <criterion/criterion.h>

#include "support/run.h"

#define SUBJECT(name) (SUBJECT_FOLDER "/" name)
#define LOCKS SUBJECT("run-locks")

/* The arguments are any further flags, and the command. It must succeed. */
#define PROFILE(...) run_json(RUN("tsx-run", "--json", "-", __VA_ARGS__))

/* A fixture. */
void skip_without_names(void);

/* The one entry of `list` whose `key` has this value. */
json_t *entry_with(json_t *list, const char *key, json_t *value);
json_t *lock_named(json_t *profile, const char *name);
json_t *lock_taken(json_t *profile, long times);

/* The line of a subject's source that ends in this comment. */
int line_of(const char *source, const char *comment);

/* The summary with its lines joined, so that a test need not know where they break. */
const char *unwrapped(const char *text);

void wait_for_file(const char *path);

#endif
