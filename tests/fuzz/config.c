#include <stdlib.h>
#include <string.h>

#include "cli/warped.h"
#include "fuzz.h"

int fuzz_parse(pdes_text_t *text)
{
    pdes_config_t config = PDES_CONFIG_INIT;
    char *ignored;
    int status = warped_apply(text, &config, &ignored);
    if (status != 0)
        REQUIRE(ignored == NULL && config.sync == PDES_SYNC_OPTIMISTIC && config.threads == 0);
    else if (config.sync == PDES_SYNC_OPTIMISTIC)
        REQUIRE(config.threads > 0);
    REQUIRE(ignored == NULL || strpbrk(ignored, "\n\r\033") == NULL);
    free(ignored);
    return status;
}
