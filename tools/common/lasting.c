#include "lasting.h"

#include <jansson.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>

#include "support/program.h"

/* Linked, so that leak checkers can tell these blocks from lost ones. */
static struct block {
    struct block *next;
    max_align_t bytes[];
} * blocks;

static void *or_exit(void *memory)
{
    if (!memory) {
        print_error("out of memory");
        exit(STATUS_FAILED);
    }
    return memory;
}

static void *allocate(size_t size)
{
    return or_exit(malloc(size));
}

void lasting_start(void)
{
    json_set_alloc_funcs(allocate, free);
}

void *lasting_array(size_t count, size_t size)
{
    struct block *block =
        or_exit(count < SIZE_MAX / 2 / size ? calloc(1, sizeof *block + count * size) : NULL);
    block->next = blocks;
    blocks = block;
    return block->bytes;
}

char *phrase(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = lasting_array(size, 1);
    va_start(arguments, format);
    vsnprintf(text, size, format, arguments);
    va_end(arguments);
    return text;
}

const char *joined(const char *list, const char *separator, const char *item)
{
    if (!list || !*list)
        return item;
    return item && *item ? phrase("%s%s%s", list, separator, item) : list;
}

FILE *draft_open(struct draft *draft)
{
    return draft->stream = or_exit(open_memstream(&draft->text, &draft->size));
}

char *draft_close(struct draft *draft)
{
    int failed = ferror(draft->stream) | fclose(draft->stream);
    return or_exit(failed ? NULL : draft->text);
}
