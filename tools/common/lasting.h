/* Memory that lasts until the program ends. A tool that runs out of it says so and exits. */
#ifndef TOOLS_COMMON_LASTING_H
#define TOOLS_COMMON_LASTING_H

#include <stddef.h>
#include <stdio.h>

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

/* Makes Jansson exit too when memory runs out, so that its calls need no checks. */
void lasting_start(void);

void *lasting_array(size_t count, size_t size) __attribute__((returns_nonnull)); /* zeroed */
char *phrase(const char *format, ...) __attribute__((format(printf, 1, 2), returns_nonnull));
/* `list`, the separator and `item`; or just the one that is neither NULL nor empty. */
const char *joined(const char *list, const char *separator, const char *item);

/* Text that is written piece by piece. The caller frees what draft_close() returns. */
struct draft {
    FILE *stream;
    char *text;
    size_t size;
};

FILE *draft_open(struct draft *draft);
char *draft_close(struct draft *draft);

#endif
