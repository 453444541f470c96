#ifndef TESTS_MODELS_ONE_ANSWER_H
#define TESTS_MODELS_ONE_ANSWER_H

/* Runs `tsx-pdes ARGUMENTS` under every synchronization and schedule, and expects the
 * digest, the results and the output of the sequential run. The model needs a lookahead. */
void expect_one_answer(const char *arguments);

/* The same for a model that declares its graph. Skips the test in a build without METIS. */
void expect_one_answer_under_metis(const char *arguments);

#endif
