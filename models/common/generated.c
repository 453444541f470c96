#include "common/generated.h"

#include <stdlib.h>

pdes_text_t *generated_text(void (*generate)(FILE *file, const void *data), const void *data)
{
    char *bytes = NULL;
    size_t size = 0;
    FILE *file = open_memstream(&bytes, &size);
    if (file == NULL)
        return NULL;
    generate(file, data);
    bool written = !ferror(file);
    written = fclose(file) == 0 && written;
    pdes_text_t *text = written ? pdes_text_from_memory("built-in model", bytes, size) : NULL;
    free(bytes);
    return text;
}
