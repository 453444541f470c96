/* What the fuzz targets share. A target aborts where a parser breaks a promise. */
#ifndef TESTS_FUZZ_FUZZ_H
#define TESTS_FUZZ_FUZZ_H

#include <pdes/run.h>
#include <pdes/text.h>

#define REQUIRE(condition) ((condition) ? (void)0 : fuzz_abort(__FILE__, __LINE__, #condition))

/* Each target's own: parses the text, checks and frees the result, and returns the status. */
int fuzz_parse(pdes_text_t *text);

/* Gives bytes to fuzz_parse(), and checks any refusal's message. Returns the status. */
int fuzz_input(const void *bytes, size_t size);

/* Runs the start of a model whose file was accepted, which must not fail. */
void fuzz_run(const pdes_model_t *model, double end);

_Noreturn void fuzz_abort(const char *file, int line, const char *condition);

#endif
