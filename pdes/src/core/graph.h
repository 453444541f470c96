/* The links that a model declares, and METIS placement from them. */
#ifndef PDES_CORE_GRAPH_H
#define PDES_CORE_GRAPH_H

#include <stdbool.h>

#include <pdes/model.h>

/* Whether this build has METIS. */
bool graph_available(void);

/* Divides the LPs into two or more parts of like size with few links between them. Returns 0,
 * ENOMEM, or ECANCELED with the reason in `error`. */
int graph_divide(const pdes_model_t *model, uint32_t parts, uint32_t *part_of, char *error,
                 size_t error_size);

#endif
