/* Joins a model's parser to the command line. */
#ifndef MODELS_COMMON_INPUT_H
#define MODELS_COMMON_INPUT_H

#include <pdes/main.h>
#include <pdes/text.h>

/* Returns the text's status, or ENOMEM. What it has built is its caller's to free either way. */
typedef int input_parser_t(pdes_text_t *text, void *into);

/* Parses the file, and returns what `prepare` should. */
int input_read(pdes_setup_t *setup, const char *path, input_parser_t *parse, void *into);

/* Refuses the first of `flags`, a list that NULL ends, that the user gave beside FILE. */
int input_excludes(pdes_setup_t *setup, const char *const *flags);

#endif
