#include <stdlib.h>

#include "circuit/vectors.h"
#include "fuzz.h"

int fuzz_parse(pdes_text_t *text)
{
    struct vectors vectors = {.width = 3};
    int status = vectors_read(&vectors, text);
    if (status == 0) {
        REQUIRE(vectors.count > 0 && vectors.bits.count == 3 * (size_t)vectors.count);
        REQUIRE(vectors_next_change(&vectors, 2, 0, false) <= vectors.count);
    }
    free(vectors.bits.items);
    return status;
}
