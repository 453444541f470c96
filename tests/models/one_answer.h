#ifndef TESTS_MODELS_ONE_ANSWER_H
#define TESTS_MODELS_ONE_ANSWER_H

/* Runs `tsx-pdes ARGUMENTS` under every synchronization, schedule and placement, and expects the
 * digest, the results and the output of the sequential run. The model needs a lookahead. */
void expect_one_answer(const char *arguments);

#endif
