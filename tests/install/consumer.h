/* A user's folder outside the checkout, with an installation beside it. */
#ifndef TESTS_INSTALL_CONSUMER_H
#define TESTS_INSTALL_CONSUMER_H

#include "support/run.h"

/* A fixture: a user's program cannot link a library that was built with a sanitizer. */
void skip_if_sanitized(void);
void skip_without(const char *program);

/* Installs the build, and then moves the prefix. Returns where it is now. */
const char *install_and_move(void);

/* Copies the user's sources to the scratch folder. */
void copy_consumer(void);
/* Configures them with two more arguments, and builds all. Returns the build folder. */
const char *build_consumer(const char *one, const char *other);

/* Expects the user's model to take the kernel's flags, and to give one digest with all. */
void expect_a_full_command_line(const char *ring, bool simulated_too,
                                const struct run_options *options);

#endif
