/* A built-in model is written in its file format, and so takes the same path as a user's. */
#ifndef MODELS_COMMON_GENERATED_H
#define MODELS_COMMON_GENERATED_H

#include <stdio.h>

#include <pdes/text.h>

/* Returns a reader of what `generate` writes, or NULL if memory ran out. */
pdes_text_t *generated_text(void (*generate)(FILE *file, const void *data), const void *data);

#endif
