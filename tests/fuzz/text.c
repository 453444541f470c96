/* The text reader itself, under each kind of syntax. */
#include <string.h>

#include "fuzz.h"

/* Decoding is complete: its result decodes to itself. */
static void check_contents(const pdes_text_t *text)
{
    size_t size, size_again;
    const char *contents = pdes_text_contents(text, &size);
    REQUIRE(strlen(contents) == size && strchr(contents, '\r') == NULL);
    pdes_text_t *again = pdes_text_from_memory("again", contents, size);
    REQUIRE(again != NULL && pdes_text_status(again) == 0);
    REQUIRE(strcmp(pdes_text_contents(again, &size_again), contents) == 0);
    pdes_text_close(again);
}

static void read_value(pdes_text_t *text)
{
    if (pdes_text_accept(text, "count")) {
        uint64_t count = pdes_text_count(text, pdes_text_token(text), "a count", 2, 99);
        REQUIRE(count >= 2 && count <= 99);
    } else if (pdes_text_accept(text, "real")) {
        double real = pdes_text_real(text, pdes_text_token(text), "a real", -1, 1);
        REQUIRE(real >= -1 && real <= 1);
    } else if (pdes_text_accept(text, "choice")) {
        REQUIRE(pdes_text_choice(text, pdes_text_token(text), "a choice", "no|yes") < 2);
    } else {
        const char *token = pdes_text_token(text);
        REQUIRE(token != NULL && *token && strchr(token, '\n') == NULL);
    }
}

int fuzz_parse(pdes_text_t *text)
{
    check_contents(text);
    size_t size;
    pdes_text_contents(text, &size);
    pdes_text_syntax(text, "#", "=()", size % 4);
    while (pdes_text_next_line(text))
        while (pdes_text_peek(text))
            read_value(text);
    return pdes_text_status(text);
}
