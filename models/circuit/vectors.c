#include "circuit/vectors.h"

#include <errno.h>
#include <string.h>

#include <pdes/model.h>

/* Blanks may group the digits. */
static int read_vector(struct vectors *vectors, pdes_text_t *text)
{
    size_t first = vectors->bits.count;
    for (const char *word; (word = pdes_text_token(text)) != NULL;) {
        size_t length = strspn(word, "01");
        if (word[length] != '\0')
            return pdes_text_fail(text, "a vector has only the digits 0 and 1, but here is '%.20s'",
                                  word + length);
        if (!array_reserve(&vectors->bits, length))
            return ENOMEM;
        for (size_t at = 0; at < length; at++)
            vectors->bits.items[vectors->bits.count++] = word[at] == '1';
    }
    size_t width = vectors->bits.count - first;
    if (width != vectors->width)
        return pdes_text_fail(text, "this vector's width is %zu, but the circuit has %zu input%s",
                              width, vectors->width, vectors->width == 1 ? "" : "s");
    vectors->count++;
    return 0;
}

int vectors_read(struct vectors *vectors, pdes_text_t *text)
{
    int status = 0;
    pdes_text_syntax(text, "#", "", PDES_TEXT_LINES);
    while (status == 0 && pdes_text_next_line(text))
        status = read_vector(vectors, text);
    if (status == 0 && vectors->count == 0)
        pdes_text_fail(text, "the file ends without any vector");
    return status != 0 ? status : pdes_text_status(text);
}

/* A random bit depends on its place alone, so netlists with the same inputs get the same ones. */
static bool bit_at(const struct vectors *vectors, uint32_t column, uint32_t cycle)
{
    size_t place = cycle * vectors->width + column;
    if (vectors->bits.count > 0)
        return vectors->bits.items[place];
    uint64_t stream = vectors->seed;
    stream = pdes_random_next(&stream) + place;
    return pdes_random_next(&stream) & 1;
}

uint32_t vectors_next_change(const struct vectors *vectors, uint32_t column, uint32_t cycle,
                             bool value)
{
    while (cycle < vectors->count && bit_at(vectors, column, cycle) == value)
        cycle++;
    return cycle;
}
