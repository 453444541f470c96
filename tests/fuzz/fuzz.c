#include "fuzz.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void fuzz_abort(const char *file, int line, const char *condition)
{
    fprintf(stderr, "%s:%d: not true: %s\n", file, line, condition);
    abort();
}

int fuzz_input(const void *bytes, size_t size)
{
    pdes_text_t *text = pdes_text_from_memory("input", bytes, size);
    REQUIRE(text != NULL);
    int status = fuzz_parse(text);
    REQUIRE(status == pdes_text_status(text));
    if (status != 0) {
        const char *error = pdes_text_error(text);
        REQUIRE(status == EINVAL);
        REQUIRE(strncmp(error, "input:", strlen("input:")) == 0);
        REQUIRE(strpbrk(error, "\n\r\033") == NULL);
    }
    pdes_text_close(text);
    return status;
}

void fuzz_run(const pdes_model_t *model, double end)
{
    pdes_config_t config = PDES_CONFIG_INIT;
    pdes_result_t result = PDES_RESULT_INIT;
    config.sync = PDES_SYNC_SEQUENTIAL;
    config.end = end;
    if (pdes_run(model, &config, &result) != 0)
        fuzz_abort(__FILE__, __LINE__, result.error);
}
