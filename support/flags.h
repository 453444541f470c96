/* argp, with the project's --version, exit statuses and strict values.
 *
 *     case KEY_TRIALS:
 *         options->trials = flag_count("--trials", text, 1, 1000000);
 */
#ifndef SUPPORT_FLAGS_H
#define SUPPORT_FLAGS_H

#include <argp.h>
#include <stdint.h>

/* Calls program_start() and argp_parse(). Exits after --help, --version or bad usage, which a
 * parser reports with argp_error(). */
void flags_parse(const struct argp *argp, int argc, char **argv, unsigned flags, void *input);

void print_version(void);

/* Each returns the value as values.h reads it, or says what is valid and exits. */
uint64_t flag_count(const char *flag, const char *text, uint64_t least, uint64_t most);
double flag_real(const char *flag, const char *text, double least, double most);
int flag_choice(const char *flag, const char *text, const char *choices);

#endif
